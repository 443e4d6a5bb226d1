"""The isometric embedding of a surface in 3-space, by moving frames."""

import cartan as ct

# t1, t2 and the connection r live on the surface's frame bundle; the rest on the Euclidean group.
frames = ct.abstract_coframe(
    {
        "t1": "r^t2",
        "t2": "-r^t1",
        "r": "-K t1^t2",
        "e1": "w12^e2 + w13^e3",
        "e2": "-w12^e1 + w23^e3",
        "e3": "-w13^e1 - w23^e2",
        "w12": "-w13^w23",
        "w13": "w12^w23",
        "w23": "-w12^w13",
    },
    functions={"K": ["t1", "t2"]},
)
base = frames.differentials[:3]

# Matching the metrics forces the connections to match too.
naive = ct.Ideal(map(frames.form, ["e1 - t1", "e2 - t2", "e3"]), base)
print(ct.cartan_test(naive), end="\n\n")

matched = ct.Ideal([*naive.generators, frames.form("w12 - r")], base)
print("The integral elements are second fundamental forms that obey Gauss's equation:")
print(ct.integral_elements(matched), end="\n\n")
test = ct.cartan_test(matched)
print(test)
assert test.generality == "2 functions of 1 variable"
