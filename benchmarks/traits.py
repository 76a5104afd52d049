"""Traits and limits of species that the model has not seen, and the cost of a run on every name.

`python benchmarks/traits.py traits`, `limits` or `speed` runs one part. In every fold the whole model is fitted again,
without any row of the species that are left out: not even their size, depth or reproductive mode.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from life_history import made_up_file
from measure import command, reference_data, show

import refpoints
import species
from refpoints.riskbased.relatives.model import load_trait_model
from species.traits.compilation import read_compilation
from species.traits.fitting import fit_model

TRAITS = ["k", "max_age", "age_maturity", "annual_fecundity"]
KNOWN = [*TRAITS, "length_maturity"]
SPLITS = (1, 2, 3)
FOLDS = 10


def observed(compilation):
    """The mean log of each species' rows, of either sex. It does not use the model's own way of averaging."""
    rows = compilation.rows[compilation.rows["parameter"].isin([*TRAITS, "litter_size", "reproductive_cycle"])]
    logs = np.log(rows["value"]).groupby([rows["species"], rows["parameter"]]).mean().unstack()
    logs["annual_fecundity"] = logs["annual_fecundity"].fillna(logs["litter_size"] - logs["reproductive_cycle"])
    return logs[TRAITS].dropna(how="all")


def as_table(rows):
    kinds = rows["length_type"].replace("other", "")
    return rows.assign(stock=rows["species"], length_type=kinds)[["stock", "parameter", "value", "sex", "length_type"]]


def listed_sizes(compilation):
    """What a user would look up: a disc width for the rays that have one, or else a total length."""
    rows = compilation.rows.query("parameter == 'max_length' and not of_sample and length_type in ('TL', 'DW')")
    rows = rows[(rows["length_type"] == "TL") | (order_of(rows["species"], compilation) == "Myliobatiformes")]
    sizes = rows.groupby(["species", "length_type"], as_index=False)["value"].agg(
        lambda own: np.exp(np.log(own).mean())
    )
    return as_table(sizes.drop_duplicates("species").assign(parameter="max_length", sex="both"))


def order_of(names, compilation, rank="order"):
    return names.str.split().str[0].map(compilation.genera[rank])


def from_relatives(sizes, model):
    """Under a made-up epithet, or a species of the library would get the library's studies."""
    names = {f"{name.split()[0]} sp{number}": name for number, name in enumerate(sizes["stock"])}
    result = refpoints.estimate(sizes.assign(stock=list(names)), fill_from_relatives=True, trait_model=model)
    return replace(result, rows=result.rows.assign(stock=result.rows["stock"].map(names)))


def without(compilation, names):
    return fit_model(replace(compilation, rows=compilation.rows[~compilation.rows["species"].isin(names)])).model


def errors(table, model, truth):
    result = species.predict_traits(table, trait_model=model, draws=4000, keep_going=True)
    for stock, cause in result.diagnostics.get("left_out", {}).items():
        print(f"  refused: {stock}: {cause}")
    rows = result.rows.query("method == 'predicted' and quantity in @TRAITS").set_index(["stock", "quantity"])
    logs = np.log(rows[["estimate", "lower", "upper"]]).assign(truth=truth.stack()).dropna()
    return pd.DataFrame(
        {"error": logs["estimate"] - logs["truth"], "held": logs["truth"].between(logs["lower"], logs["upper"])}
    )


def family_means(truth, test, compilation):
    """Or else the order's mean, or that of all species."""
    train, guess = truth.drop(test), pd.DataFrame(np.nan, test, TRAITS)
    for rank in ("family", "order"):
        taxa = order_of(truth.index.to_series(), compilation, rank)
        guess = guess.fillna(train.groupby(taxa).mean().reindex(taxa[test]).set_axis(test))
    return pd.DataFrame({"error": (guess.fillna(train.mean()) - truth.loc[test]).stack().dropna()})


def rmse(error):
    return np.sqrt(np.mean(error**2))


def cross_validation(compilation):
    truth, sizes, found = observed(compilation), listed_sizes(compilation), {}
    for split in SPLITS:
        names = np.random.default_rng(split).permutation(truth.index)
        for fold in range(FOLDS):
            test = names[fold::FOLDS]
            model, own = without(compilation, test), sizes[sizes["stock"].isin(test)]
            tables = {"name and size": own, "name alone": pd.DataFrame({"stock": test})}
            for name in KNOWN:
                given = as_table(
                    compilation.rows.query(
                        "species in @test and parameter == @name and length_type in ('', 'TL', 'DW')"
                    )
                )
                if name == "annual_fecundity":
                    given = np.exp(truth.loc[test, name].dropna()).rename("value").rename_axis("stock").reset_index()
                    given = given.assign(parameter=name, sex="both", length_type="")
                tables[name] = pd.concat([own[own["stock"].isin(given["stock"])], given])
            found |= {(case, split, fold): errors(table, model, truth) for case, table in tables.items()}
            found["family means", split, fold] = family_means(truth, test, compilation)
    scores = pd.concat(found, names=["case", "split", "fold", "stock", "quantity"]).sort_index()
    base = scores.loc["name and size"]
    for case in ("name and size", "name alone", "family means"):
        by_trait = scores.loc[case].groupby("quantity")
        print(
            f"\n{case}",
            by_trait.agg(
                species=("error", lambda own: own.size / len(SPLITS)),
                rmse=("error", rmse),
                bias=("error", "mean"),
                held=("held", "mean"),
            ).round(3),
            sep="\n",
        )
    print("\nRMSE in each split", base.groupby(["quantity", "split"])["error"].agg(rmse).unstack().round(3), sep="\n")
    for name in KNOWN:
        pairs = scores.loc[name].join(base["error"].rename("before"), how="inner").groupby("quantity")
        print(
            f"\nWith {name} known",
            pairs.agg(before=("before", rmse), after=("error", rmse), held=("held", "mean")).round(2),
            sep="\n",
        )


def limits(result, method="combined", quantity="F_lim"):
    return result.rows.query("method == @method and quantity == @quantity").set_index("stock")[
        ["estimate", "lower", "upper"]
    ]


def left_out_in_turn(compilation, folder):
    """Well studied means growth, both ages and fecundity. An egg-layer's own limit leaves Euler-Lotka out too."""
    rows, sizes = compilation.rows, listed_sizes(compilation)
    names = observed(compilation).dropna().index
    eggs = rows.query("parameter == 'reproductive_mode'").groupby("species")["value"].mean() >= 0.5
    used = ["linf", "k", "max_age", "age_maturity", "litter_size", "reproductive_cycle"]
    own = pd.read_csv(folder / "traits.csv").query("suspect == 0")
    own = own[own["species"].isin(names)]
    own = own.replace({"parameter": {"cycle": "reproductive_cycle"}}).query("parameter in @used or (parameter == 't0')")
    own = own[~(own["parameter"].isin(used[-2:]) & own["species"].map(eggs))]
    own = own[(own["parameter"] != "t0") | (pd.to_numeric(own["value"]) <= 0)]
    own = as_table(own.fillna({"length_type": ""})).assign(
        study=own["record"].where(own["parameter"].isin(["linf", "k", "t0"]), "")
    )
    measured = refpoints.estimate(own, keep_going=True)
    print("Own data refused:", measured.diagnostics.get("left_out", {}))
    truth = limits(measured)["estimate"]
    found = pd.concat(
        limits(from_relatives(sizes[sizes["stock"] == name], without(compilation, [name]))) for name in truth.index
    ).assign(own=truth, eggs=eggs)
    for label, part in (("All", found), ("Live-bearers", found[~found["eggs"]]), ("Egg-layers", found[found["eggs"]])):
        ratio = (part["estimate"] / part["own"])[part["own"] > 0]
        print(
            f"{label}: the interval holds {part['own'].between(part['lower'], part['upper']).sum()} of {len(part)}; "
            f"predicted over own median {ratio.quantile([0.1, 0.5, 0.9]).round(2).tolist()} (10%, 50%, 90%); "
            f"over twice {(part['estimate'] > 2 * part['own']).sum()}; lower bound 0 in {(part['lower'] == 0).sum()}; "
            f"rank correlation {part['estimate'].corr(part['own'], method='spearman'):.2f}"
        )
    print("Highest against their own:", (found["estimate"] / found["own"]).nlargest(6).round(1).to_dict())


def against_published(compilation, folder):
    """In ten folds. Many published rates come from the same studies as the rows that are left out."""
    rates = pd.read_csv(folder / "rmax.csv").query("measure == 'rmax'").groupby("species")["r"].median()
    assessed = pd.read_csv(folder / "fmsy.csv").query("kind == 'assessment' and quantity == 'F_MSY'")
    f_msy = assessed.sort_values("year", na_position="first").groupby("species")["value"].last()
    sizes = listed_sizes(compilation)
    names = np.random.default_rng(1).permutation(rates.index.union(f_msy.index).intersection(sizes["stock"]))
    results = [
        from_relatives(sizes[sizes["stock"].isin(test)], without(compilation, test))
        for test in (names[fold::FOLDS] for fold in range(FOLDS))
    ]
    crash, by_euler, msm = (
        pd.concat(limits(result, *which) for result in results)
        for which in (("combined", "F_crash"), ("euler_lotka", "F_crash"), ("combined", "F_msm"))
    )
    cases = {
        "r_max, live-bearers": (crash.loc[by_euler.index], rates),
        "r_max, live-bearers, by Euler-Lotka": (by_euler, rates),
        "r_max, egg-layers": (crash.drop(by_euler.index), rates),
        "assessed F_MSY": (msm, f_msy),
    }
    for label, (ours, theirs) in cases.items():
        both = ours.assign(theirs=theirs).dropna()
        print(
            f"{label}: holds {both['theirs'].between(both['lower'], both['upper']).sum()} of {len(both)}; ours over "
            f"theirs {(both['estimate'] / both['theirs']).quantile([0, 0.5, 1]).round(2).tolist()} (least, median, "
            f"most); rank correlation {both['estimate'].corr(both['theirs'], method='spearman'):.2f}"
        )


def without_euler_lotka():
    """What an egg-layer's limit lacks, judged by a typical species of each genus that bears live young."""
    genera = [own.name for own in load_trait_model().taxa.values() if own.rank == "genus" and not own.lays_eggs]
    result = refpoints.estimate(pd.DataFrame({"stock": genera}), fill_from_relatives=True)
    for quantity in ("F_lim", "F_precautionary"):
        ratio = limits(result, "combined", quantity)["estimate"] / limits(result, "empirical", quantity)["estimate"]
        spread = ratio.quantile([0.1, 0.5, 0.9]).round(2).tolist()
        print(f"{quantity} of {len(genera)} genera, pooled over that from M alone: {spread} (10%, 50%, 90%)")


def speed(folder):
    count = len(pd.read_csv(folder / "taxonomy.csv"))
    with tempfile.TemporaryDirectory() as scratch:
        plain = command("estimate", made_up_file(Path(scratch) / "sharks.csv", count), "--format", "csv")
        show(f"`estimate` on {count:,} species with data", f"{plain.cpu:.1f} s, {plain.megabytes:.0f} MB")
        for name, *options in (("estimate", "--format", "csv"), ("screen", "--out", Path(scratch) / "ranked")):
            cost = command(name, folder / "taxonomy.csv", "--fill-from-relatives", *options)
            measured = f"{cost.cpu:.1f} s, {cost.cpu / plain.cpu:.2f}×, {cost.megabytes:.0f} MB"
            show(f"`{name} {options[0]}` on their names", measured, "2×, under 1 GB")


def main(parts):
    folder = reference_data() / "traits"
    # First, since a child's peak memory counts its parent's.
    if "speed" in parts:
        speed(folder)
    compilation = read_compilation(folder / "traits.csv")
    if "traits" in parts:
        cross_validation(compilation)
    if "limits" in parts:
        against_published(compilation, folder)
        left_out_in_turn(compilation, folder)
        without_euler_lotka()


if __name__ == "__main__":
    main(sys.argv[1:] or ["traits", "limits", "speed"])
