"""The mass balance of grains and water. Slip between them is ignored."""


def concentration_of(density_kg_m3: float, full_kg_m3: float, water_kg_m3: float) -> float:
    """The share of the volume that is taken by something of density `full_kg_m3`.

    That is C_v with the grains' density, and C_situ with that of the soil in place.
    """
    return (density_kg_m3 - water_kg_m3) / (full_kg_m3 - water_kg_m3)


def porosity(in_situ_kg_m3: float, solids_kg_m3: float, water_kg_m3: float) -> float:
    """Of saturated soil in place: C_v = (1 − porosity) C_situ."""
    return 1 - concentration_of(in_situ_kg_m3, solids_kg_m3, water_kg_m3)


def mass_fraction(concentration: float, specific_gravity: float) -> float:
    """C_w from C_v, for grains that are `specific_gravity` times as dense as the water."""
    return specific_gravity * concentration / (1 + (specific_gravity - 1) * concentration)


def volume_fraction(by_mass: float, specific_gravity: float) -> float:
    """C_v from C_w."""
    return mass_fraction(by_mass, 1 / specific_gravity)
