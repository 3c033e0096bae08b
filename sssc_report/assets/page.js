// What every report does: keep its view in the address, sort and search tables, and unfold for printing.
"use strict";

const report = {
  data: JSON.parse(document.getElementById("report-data").textContent),
  /** What the reader has chosen. It is the address's fragment, so a reload or a link keeps it. */
  get view() {
    return new URLSearchParams(location.hash.slice(1));
  },
  /** The fragment of the view with some keys changed. An empty value removes its key. */
  address(changes) {
    const entries = Object.entries({ ...Object.fromEntries(this.view), ...changes });
    return `#${new URLSearchParams(entries.filter(([, value]) => value))}`;
  },
};

{
  const scrollToView = () => document.getElementById(report.view.get("at"))?.scrollIntoView();
  // A link changes only the keys that it names. A plain anchor names the place.
  addEventListener("click", (click) => {
    const target = click.target.closest("a[href^='#']")?.hash.slice(1);
    if (!target || click.ctrlKey || click.metaKey) return;
    click.preventDefault();
    const changes = target.includes("=") ? Object.fromEntries(new URLSearchParams(target)) : { at: decodeURIComponent(target) };
    location.hash = report.address(changes);
    if (changes.at) scrollToView();
  });
  addEventListener("load", scrollToView);
  addEventListener("hashchange", ({ oldURL }) => {
    if (new URLSearchParams(new URL(oldURL).hash.slice(1)).get("at") !== report.view.get("at")) scrollToView();
  });
}

{
  const SEARCHABLE_ROWS = 20;
  const alphabet = new Intl.Collator("en", { numeric: true });

  function sortBy(heading) {
    const body = heading.closest("table").tBodies[0];
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");

    const numeric = heading.classList.contains("number");
    const entries = Array.from(body.rows, (row) => {
      const cell = row.cells[heading.cellIndex];
      const key = numeric ? Number(cell?.dataset.order?.replace("inf", "Infinity")) : cell?.textContent;
      return { row, key, missing: Number.isNaN(key) };
    });
    const compare = numeric ? (a, b) => a - b : alphabet.compare;
    entries.sort((a, b) => a.missing - b.missing || sign * compare(a.key, b.key) || 0);
    body.replaceChildren();
    for (const { row } of entries) body.append(row);
  }

  function addSearch(table) {
    const rows = Array.from(table.tBodies[0].rows);
    const box = document.createElement("input");
    box.type = "search";
    box.placeholder = box.ariaLabel = `Search ${rows.length.toLocaleString("en")} rows`;
    box.addEventListener("input", () => {
      const wanted = box.value.toLowerCase();
      const matches = (cell) => cell.textContent.toLowerCase().includes(wanted);
      for (const row of rows) row.hidden = !Array.from(row.cells).some(matches);
    });
    const controls = document.createElement("div");
    controls.className = "controls";
    controls.append(box);
    table.parentElement.before(controls);
  }

  for (const table of document.querySelectorAll(".table table")) {
    for (const heading of table.tHead.rows[0].cells) {
      heading.addEventListener("click", () => sortBy(heading));
    }
    if (table.tBodies[0].rows.length > SEARCHABLE_ROWS) addSearch(table);
  }

  addEventListener("beforeprint", () => {
    const folded = document.querySelectorAll("details:not([open])");
    for (const details of folded) details.open = true;
    addEventListener("afterprint", () => folded.forEach((details) => (details.open = false)), { once: true });
  });
}
