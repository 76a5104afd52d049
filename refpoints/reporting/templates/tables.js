const number = text => Number(text.replace(/[,*]/g, "").replace("inf", "Infinity"));
for (const table of document.querySelectorAll("table.searchable")) {
  const body = table.tBodies[0], rows = Array.from(body.rows), headers = Array.from(table.tHead.rows[0].cells);
  const texts = new Map(rows.map(row => [row, Array.from(row.cells, cell => cell.textContent).join(" ").toLowerCase()]));
  const box = document.createElement("input"), count = document.createElement("output");
  Object.assign(box, {type: "search", placeholder: "Search, or click a heading to sort", ariaLabel: "Search the table"});
  box.addEventListener("input", () => {
    const words = box.value.toLowerCase().split(/\s+/);
    for (const row of rows) row.hidden = !words.every(word => texts.get(row).includes(word));
    count.value = `${rows.filter(row => !row.hidden).length} of ${rows.length} rows`;
  });
  table.parentNode.before(box, count);
  headers.forEach((header, column) => {
    const button = document.createElement("button"), numeric = rows.every(row => !Number.isNaN(number(row.cells[column].textContent)));
    button.append(...header.childNodes);
    header.append(button);
    button.addEventListener("click", () => {
      const sign = header.ariaSort === "ascending" ? -1 : 1;
      for (const other of headers) other.ariaSort = null;
      header.ariaSort = sign > 0 ? "ascending" : "descending";
      const order = (a, b) => numeric ? number(a) - number(b) || 0 : a.localeCompare(b);
      const keyed = rows.map(row => [row.cells[column].textContent, row]);
      // Empty cells stay last in either direction.
      keyed.sort(([a], [b]) => a && b ? sign * order(a, b) : !a - !b);
      body.replaceChildren(...keyed.map(([, row]) => row));
    });
  });
}
