"""The account of a model's tables, given the series that its settings choose."""

from collections.abc import Mapping

from refpoints.core.tables import TableAccount
from refpoints.core.tables.reading import LEFT_OUT, ColumnAccount, left_out, listed
from refpoints.production.series import Series


def accounts_of(read: Mapping[str, TableAccount], series: Series) -> list[TableAccount]:
    """`read` has each table's account as it was read, by kind."""
    unit = f", in {series.catch_unit}" if series.catch_unit else ""
    lines = {
        "catch": (series.catches, f"catch = {listed(series.catches, ' + ')}{unit}"),
        "index": (series.indices, f"{'indices' if len(series.indices) > 1 else 'index'} = {listed(series.indices)}"),
    }
    return [_restated(account, kind, *lines[kind]) if kind in lines else account for kind, account in read.items()]


def _restated(account: TableAccount, kind: str, used: tuple[str, ...], line: str) -> TableAccount:
    own = account.get("series", [])
    used_columns = {about["column"] for about in own if about["name"] in used}
    columns: list[ColumnAccount] = []
    for column in account["columns"]:
        if column["heading"] in used_columns:
            column = column | {"role": "value", "use": kind}
        elif column["use"] == kind:
            column = column | {"use": f"{LEFT_OUT}: not chosen"}
        columns.append(column)
    unused = {column["heading"]: column["use"] for column in columns if column["use"].startswith(LEFT_OUT)}
    reasons = {name: use.removeprefix(LEFT_OUT).removeprefix(": ") for name, use in unused.items()}
    for about in own:
        if about["name"] not in used and about["column"] not in unused:
            reasons[about["name"]] = about["why"] or "not chosen"
    errors = [f"errors = {listed(names)}"] if (names := _errors(columns)) else []
    summary = "; ".join(filter(None, [line, *errors, account["summary"], *left_out(reasons)]))
    return TableAccount(
        table=account["table"], summary=summary, columns=columns, rows=account["rows"], dropped=account["dropped"]
    )


def _errors(columns: list[ColumnAccount]) -> list[str]:
    used = [column for column in columns if column["role"] == "error" and not column["use"].startswith(LEFT_OUT)]
    return [f"{own['heading']}, as {own['use'].removesuffix(' of the index')}" for own in used]


def joined(catch: TableAccount, index: TableAccount) -> TableAccount:
    """The account of one table that was read for both its catch and its indices."""
    columns = [
        other
        if own["use"].startswith(LEFT_OUT) and (not other["use"].startswith(LEFT_OUT) or "not named" in own["use"])
        else own
        for own, other in zip(catch["columns"], index["columns"], strict=True)
    ]
    reasons = {own["heading"]: own["use"][len(LEFT_OUT) + 2 :] for own in columns if own["use"].startswith(LEFT_OUT)}
    lines = [line for own in (catch, index) for line in own["summary"].partition(f"; {LEFT_OUT}")[0].split("; ")]
    return catch | {"columns": columns, "summary": "; ".join([*dict.fromkeys(lines), *left_out(reasons)])}
