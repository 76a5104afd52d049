"""Write compilation.csv: made-up species of real genera, whose traits follow their size, genus and family."""

from pathlib import Path

import numpy as np
import pandas as pd

FAMILIES = {
    "Carcharhinidae": ("Carcharhinus", "Rhizoprionodon", "Negaprion"),
    "Triakidae": ("Mustelus", "Triakis", "Hemitriakis"),
    "Squalidae": ("Squalus", "Cirrhigaleus"),
    "Etmopteridae": ("Etmopterus", "Centroscyllium"),
    "Rhinobatidae": ("Rhinobatos", "Pseudobatos"),
    "Rajidae": ("Raja", "Dipturus", "Leucoraja"),
}
# For each trait: its value at a maximum length of 100 cm, the power of length that it follows, and the SD of its log
# among species. The SD among genera and among families is half of that.
TRUTH = {
    "linf": (100, 1.0, 0.08),
    "k": (0.15, -0.6, 0.3),
    "max_age": (20, 0.4, 0.3),
    "age_maturity": (7, 0.5, 0.3),
    "length_maturity": (65, 1.0, 0.08),
    "length_birth": (22, 0.7, 0.15),
    "litter_size": (8, 0.6, 0.4),
    "reproductive_cycle": (1.5, 0.2, 0.15),
}
STUDY_SD = 0.15
# A slow species has a low K, and high ages.
PACE = np.array([0, -0.8, 0.8, 0.8, 0, 0, 0, 0])


def simulate(seed=1, species_per_genus=3, studies=1.3):
    """The rows of a compilation. `studies` is the mean number for a species and trait."""
    rng, rows = np.random.default_rng(seed), []
    base, power, sd = np.array(list(TRUTH.values())).T

    def effect():
        return sd * (PACE * rng.normal() + np.sqrt(1 - PACE**2) * rng.normal(size=len(sd)))

    for family, genera in FAMILIES.items():
        of_family, eggs = effect() / 2, family == "Rajidae"
        for genus in genera:
            of_genus = of_family + effect() / 2
            for number in range(1, species_per_genus + 1):
                name, size = f"{genus} sp{number}", rng.normal(0, 0.5)
                rows.append((name, "max_length", round(100 * np.exp(size)), "TL"))
                rows.append((name, "reproductive_mode", "oviparous" if eggs else "viviparous", ""))
                values = dict(zip(TRUTH, base * np.exp(power * size + of_genus + effect()), strict=True))
                if eggs:
                    values["annual_fecundity"] = 8 * values.pop("litter_size") / values.pop("reproductive_cycle")
                for trait, value in values.items():
                    for found in value * np.exp(rng.normal(0, STUDY_SD, rng.poisson(studies))):
                        rows.append(
                            (name, trait, f"{found:.3g}", "TL" * trait.startswith("l") * ("litter" not in trait))
                        )
    return pd.DataFrame(rows, columns=["species", "parameter", "value", "length_type"])


if __name__ == "__main__":
    simulate().to_csv(Path(__file__).with_name("compilation.csv"), index=False, lineterminator="\n")
