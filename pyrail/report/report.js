// Draws the figures and tables from the JSON in their holders. Users' text is only ever set as text.
"use strict";

const ROWS_AT_ONCE = 200;
const ROWS_ON_PAPER = 40; // as in report.css
const byName = new Intl.Collator("en", { numeric: true });

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function take(holder) {
  const data = JSON.parse(holder.firstElementChild.textContent);
  holder.replaceChildren();
  return data;
}

// One format for a whole column, so that its digits line up.
function formatOf(name, cells) {
  const numbers = cells.filter((cell) => typeof cell === "number");
  const largest = numbers.reduce((most, cell) => Math.max(most, Math.abs(cell)), 0);
  const most = largest >= 10000 ? 0 : largest >= 1 ? 2 : 4;
  let digits = 0;
  while (digits < most && numbers.some((n) => +n.toFixed(digits) !== +n.toFixed(most))) digits++;
  const format = new Intl.NumberFormat("en", {
    minimumFractionDigits: digits,
    maximumFractionDigits: digits,
    useGrouping: !/year|period/i.test(name),
  });
  return {
    numeric: numbers.length > 0,
    text: (cell) => (typeof cell === "number" ? format.format(+cell.toFixed(digits) || 0) : cell),
  };
}

function compare(one, other, sign) {
  if (one === "" || other === "") return (one === "") - (other === "");
  const numbers = typeof one === "number" && typeof other === "number";
  return sign * (numbers ? one - other : byName.compare(one, other));
}

function pick(detail) {
  if (detail) document.dispatchEvent(new CustomEvent("pick", { detail }));
}

function drawTable(holder) {
  const { columns, rows, total, picks } = take(holder);
  const pickOf = new Map(picks.map((key, at) => [rows[at], key]));
  if (!total) return add(holder, "p", { textContent: "Nothing to list." });
  const formats = columns.map((name, at) => formatOf(name, rows.map((row) => row[at])));
  const tools = add(holder, "div", { className: "tools" });
  const filter = add(tools, "input", { type: "search", placeholder: "Filter", ariaLabel: "Filter" });
  const count = add(tools, "span");
  const scroll = add(holder, "div", { className: "scroll" });
  const table = add(scroll, "table");
  const head = add(add(table, "thead"), "tr");
  const body = add(table, "tbody");
  const note = add(holder, "p", { className: "on-paper" });
  const texts = (row) => row.map((cell, at) => formats[at].text(cell));
  let matching = rows;

  function extend() {
    for (const row of matching.slice(body.rows.length, body.rows.length + ROWS_AT_ONCE)) {
      const line = add(body, "tr");
      if (pickOf.has(row)) {
        Object.assign(line, { className: "picks", tabIndex: 0, onclick: () => pick(pickOf.get(row)) });
        line.onkeydown = (event) => event.key === "Enter" && line.click();
      }
      texts(row).forEach((text, at) => {
        const className = formats[at].numeric ? "number short" : text.length < 20 ? "short" : "";
        add(line, "td", { textContent: text, className });
      });
    }
  }

  function refresh() {
    const words = filter.value.toLowerCase().split(/\s+/).filter(Boolean);
    const matches = (row) => {
      const text = [...row, ...texts(row)].join(" ").toLowerCase();
      return words.every((word) => text.includes(word));
    };
    matching = words.length ? rows.filter(matches) : rows;
    const [found, held, all] = [matching.length, rows.length, total].map((n) => n.toLocaleString("en"));
    count.textContent =
      `${words.length ? `${found} of ` : ""}${held} row${total === 1 ? "" : "s"}` +
      (total > rows.length ? `; all ${all} are in the result's tables` : "");
    note.textContent =
      matching.length > ROWS_ON_PAPER ? `The first ${ROWS_ON_PAPER} of ${found} rows.` : "";
    body.replaceChildren();
    extend();
  }

  columns.forEach((name, at) => {
    const cell = add(head, "th", { scope: "col", className: formats[at].numeric ? "number" : "" });
    // Not a button, which Chromium leaves blank where it repeats the header in print.
    Object.assign(cell, { textContent: name, title: "Sort", tabIndex: 0 });
    cell.onkeydown = (event) => event.key === "Enter" && cell.click();
    cell.onclick = () => {
      const sign = cell.ariaSort === "ascending" ? -1 : 1;
      for (const other of head.cells) other.ariaSort = null;
      cell.ariaSort = sign > 0 ? "ascending" : "descending";
      rows.sort((one, other) => compare(one[at], other[at], sign));
      refresh();
    };
  });
  filter.oninput = refresh;
  scroll.onscroll = () => {
    if (scroll.scrollTop + 2 * scroll.clientHeight > scroll.scrollHeight) extend();
  };
  refresh();
}

function drawFigure(holder) {
  const { data, layout } = take(holder);
  holder.style.height = `${layout.height ?? 380}px`;
  return Plotly.newPlot(holder, data, layout, {
    responsive: true,
    displaylogo: false,
    modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
  }).then(() => holder.on("plotly_click", ({ points }) => pick(points[0].customdata)));
}

document.querySelectorAll(".widget").forEach((holder, at) => WIDGETS[at](holder, take(holder)));
document.querySelectorAll(".table").forEach(drawTable);
Promise.all([...document.querySelectorAll(".figure")].map(drawFigure)).then(() => {
  document.body.dataset.drawn = "yes";
});
