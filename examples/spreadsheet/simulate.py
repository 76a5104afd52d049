"""Writes this example's workbook. The shark, the studies and every figure are invented."""

from datetime import datetime
from pathlib import Path

import xlsxwriter

HEADINGS = ["Stock", "Study", "Sex", "L∞ (cm TL)", "K (per year)", "Length at birth (cm TL)"]
HEADINGS += ["Age at maturity", "Maximum age", "Litter size", "Reproductive cycle (years)"]
STUDIES = [
    ["Bay shark", "North 2009", "female", 182, 0.14, 52, 6.5, 22, None, None],
    ["Bay shark", "South 2016", "female", 191, 0.12, 55, 7.5, 25, "6-10", 1],
    ["Bay shark", "Market 2021", "female", None, None, None, 7, None, 7, 1],
]

with xlsxwriter.Workbook(Path(__file__).with_name("bay-shark.xlsx")) as book:
    book.set_properties({"created": datetime(2025, 1, 1)})
    sheet = book.add_worksheet("Life history")
    sheet.write(0, 0, "Life history of the bay shark (invented figures)")
    sheet.write_row(2, 0, HEADINGS, book.add_format({"bold": True, "text_wrap": True}))
    for row, study in enumerate(STUDIES, 3):
        sheet.write_row(row, 0, study)
    sheet.set_column(0, len(HEADINGS) - 1, 14)
