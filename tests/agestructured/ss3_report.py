"""What Stock Synthesis writes in Report.sso."""

import gzip
import re

COMPONENTS = {
    "Catch": "catch",
    "Equil_catch": "equilibrium_catch",
    "Survey": "index",
    "Discard": "discards",
    "Mean_body_wt": "mean_sizes",
    "Size_at_age": "sizes_at_age",
    "Length_comp": "length",
    "Age_comp": "age",
    "SizeFreq": "size",
    "Recruitment": "recruitment",
    "InitEQ_Regime": "initial_offset",
    "Forecast_Recruitment": "late_recruitment",
    "Parm_priors": "priors",
    "Parm_softbounds": "soft_bounds",
    "Parm_devs": "parameter_deviations",
    "F_Ballpark": "f_ballpark",
}


class Report:
    def __init__(self, text, par):
        self.text, self.par = text, par
        self.objective = float(re.search(r"value = (\S+)", par)[1])

    @classmethod
    def of(cls, folder):
        text = gzip.decompress((folder / "result" / "Report.sso.gz").read_bytes()).decode()
        return cls(text, (folder / "result" / "ss3.par").read_text())

    def rows(self, title):
        section = self.text[list(re.finditer(rf"^{title} report:\d+", self.text, re.M))[-1].start() :]
        end = re.search(r"\n\S+ report:\d+", section)
        return [line.split() for line in section[: end and end.start()].splitlines()[1:] if line.strip()]

    def column(self, title, name, years):
        rows = self.rows(title)
        header = next(row for row in rows if name in row)
        by_year = {row[header.index("Yr")]: row for row in rows if "TIME" in row}
        return [float(by_year[str(year)][header.index(name)]) for year in years]

    def derived(self):
        return {
            row[0]: tuple(map(float, row[1:3]))
            for row in self.rows("DERIVED_QUANTITIES")
            if len(row) > 2 and re.fullmatch(r"[-\d.e+]+", row[1])
        }

    def components(self):
        return {COMPONENTS[row[0]]: float(row[1]) for row in self.rows("LIKELIHOOD") if row[0] in COMPONENTS}
