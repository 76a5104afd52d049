"""Measure, from the reference data, the errors that `refpoints/riskbased/scatter.py` holds."""

import os
from itertools import combinations
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pandas as pd

from refpoints.riskbased import mortality

# The compilations name regions freely. This sorting of their names is model-made.
_REGIONS = {
    "NW Atlantic": "north.?west(ern)? atlantic|western north atlantic|nw atlantic|gulf of mexico|florida|carolina|cuba",
    "NE Atlantic": "north.?east(ern)? atlantic|ne atlantic|north sea|irish|portug|england|biscay",
    "Mediterranean": "mediterr|adriatic|aegean|tunis",
    "SW Atlantic": "south.?west(ern)? atlantic|brazil|argentin|uruguay",
    "W Indian": "south.?west(ern)? indian|western indian|south africa|natal",
    "N Indian": r"northern indian|\bindia\b|persian|oman|red sea",
    "E Indian": "eastern indian|indonesia",
    "NW Pacific": "north.?west(ern)? pacific|western north pacific|taiwan|taipei|japan",
    "NE Pacific": "north.?east(ern)? pacific|california|alaska|british columbia",
    "SW Pacific": "south.?west(ern)? pacific|zealand|queensland|papua|new south wales",
}
_TRAITS = ("age_maturity", "max_age", "k", "litter_size", "cycle")


def measured_mortality(data: Path) -> pd.DataFrame:
    """Adult M that no formula gave, with each study once."""
    rows = pd.read_csv(data / "traits" / "direct_m.csv")
    return rows[(rows["duplicate"] == 0) & (rows["quality"] != "upper_bound") & rows["stage"].isna()]


def _traits(data: Path) -> pd.DataFrame:
    rows = pd.read_csv(data / "traits" / "traits.csv").query("suspect == 0 and sex != 'male'")
    return rows.assign(value=pd.to_numeric(rows["value"], errors="coerce")).dropna(subset="value")


def estimator_scatter(data: Path) -> pd.DataFrame:
    """The SD of ln(measured M / predicted M) whose 80% interval holds 80% of the stocks, and the root mean square.

    Then's estimators are for all fish. The others are for elasmobranchs, which count once a species and take the inputs
    that the table of M lacks from the species' medians.
    """
    fish = measured_mortality(data)
    sharks = fish[fish["elasmobranch"] == 1].groupby("species")[["M", "tmax", "K"]].median()
    medians = _traits(data).pivot_table(index="species", columns="parameter", values="value", aggfunc="median")
    medians = medians.reindex(sharks.index)
    t0 = medians["t0"].fillna(np.log1p(-medians["l0"] / medians["linf"]) / medians["k"])
    oldest = sharks["tmax"].fillna(medians["max_age"])
    known = t0.notna() & oldest.notna()
    ratios = {
        "then1": fish["M"] / mortality.then_longevity(fish["tmax"]),
        "then2": fish["M"] / mortality.then_growth(fish["K"], fish["Linf_cm"]),
        "frisk1": sharks["M"] / mortality.frisk_growth(sharks["K"]),
        "frisk2": sharks["M"] / mortality.frisk_maturity(medians["age_maturity"]),
        "hisano": sharks["M"] / mortality.hisano(medians["age_maturity"], t0),
        "chen": sharks["M"][known] / mortality.chen(sharks["K"][known], t0[known], oldest[known]),
    }
    logs = {name: np.log(ratio.dropna()) for name, ratio in ratios.items()}
    return pd.DataFrame(
        {
            name: {
                "stocks": len(x),
                "sd": x.abs().quantile(0.8) / NormalDist().inv_cdf(0.9),
                "rms": np.sqrt(np.mean(x**2)),
            }
            for name, x in logs.items()
        }
    ).T


def _half_squares(rows: pd.DataFrame) -> pd.DataFrame:
    """Half the mean squared difference between two studies of a species, within a region and across regions."""
    found = pd.DataFrame({name: rows["region"].str.lower().str.count(words) > 0 for name, words in _REGIONS.items()})
    rows = rows.assign(region=found.idxmax(axis=1))[found.sum(axis=1) == 1]
    studies = rows.groupby(["parameter", "species", "region", "reference"], as_index=False)["value"].mean()
    # Compilations copy each other, and a copy would pass for a study that agrees. Cycles do agree, in whole years.
    studies = studies[~studies.duplicated(["parameter", "species", "value"]) | (studies["parameter"] == "cycle")]
    pairs = pd.DataFrame(
        {"parameter": name, "species": species, "across": a.region != b.region, "half": (a.value - b.value) ** 2 / 2}
        for (name, species), own in studies.groupby(["parameter", "species"])
        for a, b in combinations(own.itertuples(), 2)
    )
    return pairs.groupby(["parameter", "across", "species"], as_index=False)["half"].mean()


def study_spread(data: Path) -> pd.DataFrame:
    """The SD among studies of one region, and among those of different regions. It is of the log, except for r."""
    traits = _traits(data)
    traits = traits[traits["parameter"].isin(_TRAITS) & ~traits["statistic"].str.startswith("single_or", na=False)]
    rates = pd.read_csv(data / "traits" / "rmax.csv").query("measure != 'rmax'").rename(columns={"r": "value"})
    rows = pd.concat([traits.assign(value=np.log(traits["value"])), rates.assign(parameter="r")], ignore_index=True)
    halves = _half_squares(rows)
    halves = pd.concat([halves, halves[halves["parameter"] != "r"].assign(parameter="all but r")])
    spread = halves.groupby(["parameter", "across"])["half"].agg(sd=lambda half: np.sqrt(half.mean()), species="size")
    return spread.rename(index={False: "within", True: "across"}).unstack()


if __name__ == "__main__":
    folder = Path(os.environ.get("REFPOINTS_REFERENCE_DATA", Path(__file__).parents[2] / "shared" / "data"))
    print(estimator_scatter(folder).round(3), study_spread(folder).round(3), sep="\n\n")
