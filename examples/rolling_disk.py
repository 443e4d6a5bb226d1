"""A vertical disk that rolls without slipping: angle a, heading b, point of contact (x, y)."""

import cartan as ct

disk = ct.lagrange_equations(
    "m (x_t^2 + y_t^2)/2 + J a_t^2/2 + K b_t^2/2", ["x_t = R cos(b) a_t", "y_t = R sin(b) a_t"]
)
print(disk, end="\n\n")
print("The constraints are not holonomic:", ct.Dynamics(disk).constraint_tensor, end="\n\n")

# Two of the integrals give the centre of the circle on which the disk moves.
print(ct.first_integrals(disk, degree=1))
