"""Exterior differential systems: forms, ideals, and the symmetries of differential equations.

The names below are the public interface. Each is imported on first use, so that the command starts
without SymPy.
"""

from importlib import import_module
from typing import Any

_EXPORTS = {
    "errors": "CartanError",
    "linear.user": "solve_linear_pdes",
    "forms": "Chart Coframe Form Map VectorField bracket d interior lie wedge",
    "forms.abstract": "abstract_form abstract_vector",
    "forms.rules": "AbstractSpace",
    "forms.indexed": "IndexRange Indexed indexed_form",
    "forms.structure": "abstract_coframe",
    "geometry": "Metric",
    "geometry.multivectors": "from_ga from_multivector to_ga to_multivector",
    "jets.geodesics": "geodesic_equations",
    "schemes": "Grid Scheme theta_scheme",
    "symmetry.killing": "conformal_killing_vectors killing_vectors",
    "ideals": "Ideal cauchy_characteristics frobenius",
    "jets": "System",
    "jets.jet": "Jet",
    "jets.bicomplex": "bidegree d_h d_v",
    "jets.evolutionary": "EvolutionaryField",
    "jets.operators": "DifferentialOperator frechet",
    "variational.euler": "euler first_variation helmholtz",
    "variational.hodge": "HodgeOperators hodge_split",
    "variational.homotopy": "divergence_normal_form homotopy",
    "variational.inverse": "lagrangian",
    "variational.parts": "integrate_by_parts",
    "conservation.laws": "equivalent_laws",
    "conservation.multipliers": "adjoint_symmetries classify_laws conservation_laws",
    "conservation.noether": "noether",
    "conservation.products": "classify_products",
    "conservation.closed": "adjoin_potential closed_forms isovector_current",
    "jets.dynamics": "Dynamics",
    "variational.mechanics": "hamilton_equations lagrange_equations poisson_bracket",
    "conservation.adjoint": "integrate_adjoint_symmetries",
    "conservation.integrals": "classify_integrals first_integrals",
    "integrability.densities": "conserved_densities",
    "integrability.hierarchy": "higher_symmetries",
    "integrability.recursion": "is_recursion_operator recursion_operator",
    "integrability.hamiltonian": "are_compatible is_hamiltonian",
    "integrability.prolongation": "prolongation_structure",
    "integrability.lax": "lax_pair",
    "integrability.given_pairs": "is_lax_pair is_zero_curvature",
    "integrability.painleve": "painleve_test",
    "involution.elements": "integral_elements is_integral_manifold polar_space",
    "involution.characters": "cartan_test",
    "involution.completion": "complete_to_involution prolong",
    "involution.variety": "characteristic_variety",
    "involution.pfaffian": "derived_flag frobenius_integrals is_goursat pfaff_rank retracting_space",
    "involution.cauchy": "cauchy_quotient solve_by_characteristics",
    "jets.equations": "equations_of_ideal",
    "jets.series": "series_solution",
    "workers": "parallel",
    "report.document": "write_report",
    "report.loading": "load",
    "report.records": "to_json",
    "jets.change": "change_variables",
    "symmetry.algebra": "LieAlgebra",
    "symmetry.checking": "symmetry_residuals",
    "symmetry.classification": "classify",
    "symmetry.flows": "flow transform_solution",
    "symmetry.invariants": "invariants",
    "symmetry.optimal": "optimal_system",
    "symmetry.reduction": "lower_order similarity_reduction",
    "symmetry.solving": "count_symmetries determining_equations isovector_equations isovectors symmetries",
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names.split()}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("cartan-eds")
    if name not in _HOMES:
        raise AttributeError(f"module 'cartan' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"cartan.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
