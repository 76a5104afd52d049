import pytest

import cli
import refpoints
import species

CATCH = "Year,Longline (t),Gillnet (kg),All fleets (t),Effort\n" + "".join(
    f"{2001 + at},{line},{net}000,{line + net},{effort}\n"
    for at, (line, net, effort) in enumerate([(310, 41, 77), (425, 58, 71), (561, 52, 92), (702, 87, 64)])
)


def written(folder, text, name="table.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def test_each_column_has_its_role_and_each_series_its_years_and_total(tmp_path):
    result = species.check(written(tmp_path, CATCH + "Source: none\n"))
    [read] = result.inputs["read"]
    assert [own["role"] for own in read["columns"]] == ["year", "value", "value", "total", "other"]
    assert (read["rows"], read["dropped"]) == (4, ["row 6: a note"])
    assert result.rows[["estimate", "from", "to"]].to_numpy().tolist() == [[1998, 2001, 2004], [238_000, 2001, 2004]]


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("life-history", "Linf,K\n310,0.1\n"),
        ("ages", "Age,n\n1,30\n2,20\n3,9\n"),
        ("lengths", "TL (mm),n\n1000,30\n1100,20\n1200,9\n"),
        ("index", "Year,CPUE,CV\n2001,2.1,0.2\n2002,1.7,0.2\n"),
        ("series", "Year,Catch,CPUE\n2001,30,2.1\n2002,20,1.7\n2003,25,1.5\n"),
        ("effort", "Year,Lat,Lon,Hooks\n2020,-10,170,5000\n"),
    ],
)
def test_the_columns_show_the_kind(tmp_path, kind, text):
    assert species.check(written(tmp_path, text)).diagnostics == {"kind": kind, "problems": []}


@pytest.mark.parametrize(
    ("text", "causes"),
    [
        ("Year,Catch\n2001,x\n2002,-4\n2003,5\n2005,6\n", ['"x" is not a number', "negative", "no row for 2004"]),
        ("Stock,Linf,K\nB,310,70\nA,big,slow\n", ['"big"', '"slow"', "k cannot be 70"]),
        ("Length,n\n100,2.5\nlong,3\n120,-1\n130,4\n", ['"long"', "-1 cannot be", "2.5 is not a whole"]),
    ],
)
def test_every_problem_is_listed_at_once(tmp_path, text, causes):
    problems = species.check(written(tmp_path, text)).diagnostics["problems"]
    assert [sum(cause in problem for problem in problems) for cause in causes] == [1] * len(causes)


def test_every_wrong_setting_is_listed_at_once(tmp_path):
    written(tmp_path, CATCH)
    path = written(tmp_path, 'model = "production"\ncatch = "table.csv"\nshap = 1\nfirst_year = "x"\n', "model.toml")
    problems = " ".join(species.check(path).diagnostics["problems"])
    assert 'unknown key "shap"' in problems
    assert 'key "first_year": it should be a whole number' in problems


def test_a_windows_path_is_found_though_toml_takes_its_backslash_for_a_tab(tmp_path):
    refpoints.copy_example("production", tmp_path)
    (tmp_path / "data").mkdir()
    (tmp_path / "catch.csv").rename(tmp_path / "data" / "total.csv")
    model = tmp_path / "model.toml"
    model.write_text(model.read_text("utf-8").replace('"catch.csv"', '"data\\total.csv"'), "utf-8")
    assert species.check(model).inputs["read"][0]["summary"].startswith("catch = longline")


def test_the_command_writes_a_plot_and_exits_with_2_on_a_problem(tmp_path):
    with pytest.raises(SystemExit) as done:
        cli.main(["check", str(written(tmp_path, CATCH.replace("425", "-425"))), "--out", str(tmp_path / "out")])
    assert done.value.code == 2
    assert list((tmp_path / "out").glob("*.png"))


def test_a_screening_says_what_it_read(tmp_path):
    written(tmp_path, "year,lat,lon,effort\n2020,-10,170,5000\n", "effort.csv")
    written(tmp_path, "lat,lon,probability\n-7.5,172.5,1\n-2.5,172.5,0.5\n-2.5,177.5,0.5\n", "range.csv")
    written(tmp_path, "stock,tmax,tmat\nA,30,8\n", "traits.csv")
    fishery = {"name": "line", "effort": tmp_path / "effort.csv", "coordinates": "corners", "cell_size": 5}
    one = {
        "stock": "A",
        "life_history": tmp_path / "traits.csv",
        "distribution": {"file": tmp_path / "range.csv", "column": "probability"},
    }
    result = species.screen({"fishery": [fishery | {"area_per_effort_km2": 1}], "species": [one]}, draws=50)
    names = ("effort.csv", "traits.csv", "range.csv")
    assert [own["table"] for own in result.inputs["read"]] == [str(tmp_path / name) for name in names]


@pytest.mark.parametrize("file", ["discards.csv", "mean_sizes.csv", "sizes_at_age.csv"])
def test_a_table_of_an_age_structured_model_is_sent_to_its_model(examples, file):
    (problem,) = species.check(examples / "retention" / file).diagnostics["problems"]
    assert "Check the model's file" in problem


def test_shares_and_sizes_are_not_added_up(examples):
    rows = species.check(examples / "retention" / "model.toml").rows.set_index("quantity")["estimate"]
    assert rows["mean share discarded"] == pytest.approx(0.451)
    assert rows["mean size"] == pytest.approx(58.3)


def test_an_index_may_be_of_mid_year_as_in_a_model(tmp_path):
    result = species.check(written(tmp_path, "Year,CPUE\n2001.5,2.1\n2002.5,1.7\n"))
    assert result.diagnostics == {"kind": "index", "problems": []}


@pytest.mark.parametrize("name", ["effort.csv", "catch-cv.csv"])
def test_a_models_effort_and_cvs_are_not_taken_for_catch(tmp_path, name):
    result = species.check(written(tmp_path, "year,gillnet\n2001,1\n2002,2\n2003,2\n", name))
    assert "Check the model's file" in result.diagnostics["problems"][0]


def test_every_faulty_stock_of_a_cmsy_id_file_is_listed(tmp_path):
    head = "Stock,StartYear,EndYear,Resilience,r.low,r.hi,stb.low,stb.hi,int.yr,intb.low,intb.hi,endb.low,endb.hi\n"
    rows = "a,1990,2020,Low,,,,,,,,0.2,0.6\nb,1990,2020,Slow,,,,,,,,0.2,0.6\nc,1990,2020,Low,,,,,,,,20,60\n"
    found = species.check(written(tmp_path, head + rows)).diagnostics
    assert found["kind"] == "cmsy"
    [resilience, depletion] = found["problems"]
    assert 'row 3, column "Resilience"' in resilience
    assert 'row 4, column "endb.hi"' in depletion


@pytest.mark.parametrize(("file", "key"), [("fate", "fate"), ("compositions", "length"), ("gear", "gear")])
def test_the_columns_that_settings_of_records_name_are_read(tmp_path, file, key):
    refpoints.copy_example("observers", tmp_path / "own")
    path = tmp_path / "own" / f"{file}.toml"
    assert species.check(path).diagnostics["problems"] == []
    path.write_text(path.read_text(encoding="utf-8").replace(f'\n{key} = "', f'\n{key} = "absent_'), encoding="utf-8")
    assert "absent_" in species.check(path).diagnostics["problems"][0]
