// The works on a line against the calendar, and the details of a work or a day.
// It runs as the body of a function of `holder` and `data`, beside the helpers of report.js.

const DAY = 86400000;
const FIRST = Date.parse(data.start);
const KINDS = { closed: "closed", narrowed: "part of the capacity", slowed: "slow order", listed: "as listed, if moved" };
const LETTER = 6.3; // pixels
const dateOf = (day) => new Date(FIRST + day * DAY);
const format = (options) => {
  const { format: text } = new Intl.DateTimeFormat("en-GB", { timeZone: "UTC", ...options });
  return (day) => text(dateOf(Math.floor(day))).replace(",", "");
};
const longDate = format({ weekday: "short", day: "numeric", month: "short", year: "numeric" });
const [shortDate, month, monthAndYear] = [{ day: "numeric" }, {}, { year: "numeric" }].map((more) =>
  format({ month: "short", ...more }),
);
const amount = (n) => (+n.toFixed(Math.abs(n) >= 100 ? 0 : 2) || 0).toLocaleString("en");
const trains = (n) => (Math.round(n) || 0).toLocaleString("en");
const clip = (n, least, most) => Math.min(Math.max(n, least), most);
const cut = (text, pixels) => (text.length * LETTER > pixels ? `${text.slice(0, pixels / LETTER - 1)}…` : text);
const spanOf = (part) => [part.shifts[0], part.shifts.at(-1) + part.lasts];

function shape(parent, tag, attributes = {}, text = "") {
  const made = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  if (text) (tag === "text" ? made : shape(made, "title")).textContent = text;
  return made;
}

// Controls

const controls = add(holder, "div", { className: "controls" });
const control = (label, tag) => add(add(controls, "label", { textContent: label }), tag, { name: label.toLowerCase() });
const [lineMenu, from, to, periodMenu] = [["Line", "select"], ["From", "input"], ["To", "input"], ["Period", "select"]].map(
  (pair) => control(...pair),
);
const stationList = add(holder, "datalist", { id: "stations" });
for (const value of [...data.stations].sort(byName.compare)) add(stationList, "option", { value });
for (const line of data.lines) add(lineMenu, "option", { text: `${data.stations[line[0]]} – ${data.stations[line.at(-1)]}` });
add(lineMenu, "option", { text: "Between two stations", hidden: true });

const periods = [[0, data.length]];
add(periodMenu, "option", { text: "All" });
const firsts = [...Array(data.length).keys()].filter((day) => !day || dateOf(day).getUTCDate() === 1);
for (const months of [3, 1].filter((n) => firsts.length > n)) {
  for (let at = 0; at < firsts.length; at += months) {
    const [first, end] = [firsts[at], firsts[at + months] ?? data.length];
    periods.push([first, end]);
    add(periodMenu, "option", { text: (months > 1 ? `${month(first)} to ` : "") + monthAndYear(end - 1) });
  }
}
const key = add(holder, "div", { className: "key" });
for (const [className, textContent] of Object.entries(KINDS)) add(key, "span", { className, textContent });
const notice = add(holder, "p", { className: "alert", hidden: true });
const chart = add(holder, "div", { className: "chart" });
const details = add(holder, "aside", { className: "details", hidden: true, tabIndex: -1 });
let stations = [];
let chosen = null;

const neighbours = data.stations.map(() => new Map());
for (const [a, b, length] of data.links) {
  neighbours[a].set(b, length);
  neighbours[b].set(a, length);
}

// Dijkstra's algorithm.
function shortestWay(start, end) {
  const [open, before] = [new Map([[start, [0, null]]]), new Map()];
  while (open.size && !before.has(end)) {
    const [here, [far, last]] = [...open].reduce((one, other) => (other[1][0] < one[1][0] ? other : one));
    open.delete(here);
    before.set(here, last);
    for (const [next, length] of neighbours[here]) {
      if (!before.has(next) && !(open.get(next)?.[0] <= far + length)) open.set(next, [far + length, here]);
    }
  }
  const way = [];
  for (let at = end; before.has(at); at = before.get(at)) way.unshift(at);
  return way;
}

function showLine(way) {
  stations = way;
  [from.value, to.value] = [way[0], way.at(-1)].map((at) => data.stations[at] ?? "");
  notice.hidden = true;
  draw();
}

function stationNamed(typed) {
  const names = data.stations.map((name) => name.toLowerCase());
  const wanted = typed.trim().toLowerCase();
  return names.includes(wanted) ? names.indexOf(wanted) : names.findIndex((name) => wanted && name.startsWith(wanted));
}

for (const input of [from, to]) {
  input.setAttribute("list", stationList.id);
  input.onfocus = () => input.select();
  input.onkeydown = (event) => event.key === "Enter" && input.onchange();
  input.onchange = () => {
    const ends = [from, to].map((one) => stationNamed(one.value));
    const way = ends.includes(-1) ? [] : shortestWay(...ends);
    if (way.length > 1) {
      lineMenu.selectedIndex = data.lines.length;
      return showLine(way);
    }
    notice.hidden = false;
    notice.textContent = ends.includes(-1)
      ? `No station is called "${[from, to][ends.indexOf(-1)].value}".`
      : "Give two stations that a line joins.";
  };
}
lineMenu.onchange = () => showLine(data.lines[lineMenu.selectedIndex] ?? []);
periodMenu.onchange = draw;

// The chart

// The stretches of the line that a part takes, each as its first and last station along the line.
function stretches(part, place) {
  const steps = part.links
    .map((link) => data.links[link].slice(0, 2).map((station) => place.get(station)))
    .filter(([a, b]) => Math.abs(a - b) === 1)
    .map(([a, b]) => Math.min(a, b));
  const found = [];
  for (const step of new Set(steps.sort((a, b) => a - b))) {
    if (found.at(-1)?.[1] === step) found.at(-1)[1]++;
    else found.push([step, step + 1]);
  }
  return found;
}

// Half by distance and half evenly, so that each station has room for its name.
function heights(top, tall) {
  const lengths = stations.slice(1).map((station, at) => neighbours[station].get(stations[at]));
  const total = lengths.reduce((sum, length) => sum + length, 0);
  const least = Math.min(Math.max(14, (0.5 * tall) / lengths.length), tall / lengths.length);
  let y = top;
  return [top, ...lengths.map((length) => (y += least + ((tall - least * lengths.length) * length) / total))];
}

function drawCalendar(svg, x, [first, end], [strip, top, bottom]) {
  const wide = x(first + 1) - x(first);
  const most = Math.max(1e-9, ...data.days.slice(first, end).map(([cost]) => cost));
  const mark = wide >= 21 ? () => true : wide >= 6.5 ? (date) => date.getUTCDay() === 1 : (date) => date.getUTCDate() === 1;
  let free = 0;
  for (let day = first; day < end; day++) {
    const [date, cost] = [dateOf(day), data.days[day]?.[0]];
    const className = `day${date.getUTCDay() % 6 || wide < 2 ? "" : " weekend"}`;
    const column = { class: className, "data-day": day, x: x(day), y: strip, width: wide, height: bottom - strip };
    const title = longDate(day) + (cost === undefined ? "" : `: costs ${amount(cost)}`);
    shape(svg, "rect", column, title).onclick = () => showDay(day);
    const height = (Math.max(cost ?? 0, 0) / most) * (top - strip - 14);
    shape(svg, "rect", { class: "cost", x: x(day), y: top - 12 - height, width: wide * (wide > 4 ? 0.85 : 1), height });
  }
  for (let day = first; day < end; day++) {
    const date = dateOf(day);
    if (!mark(date)) continue;
    const daily = wide >= 21 && day > first && date.getUTCDate() > 1;
    const text = daily ? `${date.getUTCDate()}` : (wide >= 6.5 ? shortDate : free && date.getUTCMonth() ? month : monthAndYear)(day);
    if (wide < 21 || date.getUTCDay() === 1) shape(svg, "line", { x1: x(day), x2: x(day), y1: strip, y2: bottom });
    if (x(day) < free || x(day) + text.length * LETTER > x(end) + 8) continue;
    for (const y of [strip - 5, bottom + 15]) shape(svg, "text", { class: "soft", x: x(day) + 1, y }, text);
    free = x(day) + text.length * LETTER + 3;
  }
}

function drawWorks(svg, x, y, [first, end]) {
  const place = new Map(stations.map((station, at) => [station, at]));
  const boxes = (parts) =>
    data.jobs.flatMap((job) =>
      job[parts]
        .filter((part) => spanOf(part)[0] < end && spanOf(part)[1] > first)
        .flatMap((part) =>
          stretches(part, place).map(([a, b]) => {
            const [left, right] = spanOf(part).map(x);
            return { job, part, box: { x: left, y: y[a] + 1, width: Math.max(right - left, 3), height: y[b] - y[a] - 2 } };
          }),
        ),
    );
  for (const { job, box } of boxes("listed")) {
    shape(svg, "rect", { class: "was listed", ...box });
    const fits = box.width > job.id.length * LETTER + 4 && box.height > 26;
    if (fits) shape(svg, "text", { class: "name soft", x: box.x + 3, y: box.y + box.height - 4 }, job.id);
  }
  // The small ones lie on top, so that each can be clicked.
  const area = ({ box }) => box.width * box.height;
  const works = boxes("parts").sort((one, other) => area(other) - area(one));
  for (const { job, part, box } of works) {
    const apart = part.shifts.length > 1 && x(first + 1) - x(first) >= 4;
    const spans = apart ? part.shifts.map((at) => [x(at), x(at + part.lasts)]) : [[box.x, box.x + box.width]];
    const busy = apart ? 1 : (part.shifts.length * part.lasts) / (spanOf(part)[1] - spanOf(part)[0]);
    const d = spans.map(([a, b]) => `M${a} ${box.y}H${b}v${box.height}H${a}z`).join("");
    shape(svg, "path", { class: `shifts ${part.kind}`, d, "fill-opacity": 0.35 * busy });
    const title = [job.label, part.where, part.closure, job.hours].filter(Boolean).join("\n");
    const className = `box ${part.kind}${job === chosen ? " chosen" : ""}`;
    const made = shape(svg, "rect", { class: className, "data-work": job.id, tabindex: 0, ...box }, title);
    made.onclick = () => showJob(job);
    made.onkeydown = (event) => event.key === "Enter" && showJob(job);
  }
  const written = [];
  for (const { job, box } of works.reverse()) {
    const text = box.width - 6 > (job.id.length + 6) * LETTER ? cut(job.label, box.width - 6) : job.id;
    const wide = text.length * LETTER;
    if (wide > box.width + 8 && written.some((label) => label[3] === job)) continue;
    // The name of a thin box stands beside it.
    const left = Math.min(box.x + (box.width < 10 ? box.width : 0) + 3, x(end) - wide);
    for (let line = box.y + 11; line < box.y + Math.max(box.height, 12); line += 12) {
      if (written.some(([a, b, at]) => a < left + wide && left < b && Math.abs(at - line) < 11)) continue;
      written.push([left, left + wide, line, job]);
      // Of two works that cover each other, the one below is reached by its name.
      shape(svg, "text", { class: "name", x: left, y: line }, text).onclick = () => showJob(job);
      break;
    }
  }
}

function draw(_, width = chart.clientWidth || 1000) {
  chart.replaceChildren();
  if (stations.length < 2) return;
  const period = periods[periodMenu.selectedIndex];
  const longest = Math.max(9, ...stations.map((station) => data.stations[station].length));
  const left = Math.min((longest * LETTER) / 0.9 + 8, width * 0.34);
  const [strip, top] = [20, data.days.length ? 84 : 34];
  const bottom = top + clip(20 * stations.length, 300, 1100);
  const svg = shape(chart, "svg", { viewBox: `0 0 ${width} ${bottom + 22}` });
  const x = (day) => left + ((clip(day, ...period) - period[0]) / (period[1] - period[0])) * (width - left - 4);
  const y = heights(top, bottom - top);
  drawCalendar(svg, x, period, [strip, top, bottom]);
  const label = (text, at, more) => shape(svg, "text", { x: left - 6, y: at + 4, "text-anchor": "end", ...more }, cut(text, 0.9 * (left - 6)));
  if (data.days.length) label("Network cost", top - 36, { class: "soft" });
  let last = -Infinity;
  stations.forEach((station, at) => {
    shape(svg, "line", { x1: left - 3, x2: x(period[1]), y1: y[at], y2: y[at] });
    if (y[at] - last >= 11) label(data.stations[station], (last = y[at]), { class: "station" });
  });
  drawWorks(svg, x, y, period);
}

// Details

function openDetails(title, job = null) {
  chosen = job;
  for (const box of chart.querySelectorAll(".box")) box.classList.toggle("chosen", box.dataset.work === job?.id);
  details.replaceChildren();
  details.hidden = false;
  add(details, "button", { className: "close", textContent: "Close", onclick: () => (details.hidden = true) });
  add(details, "h3", { textContent: title });
  details.scrollTop = 0;
  details.focus({ preventScroll: true });
}

// A heading that ends in # is that of a column of numbers.
function addTable(parent, headings, rows, pick) {
  const table = add(parent, "table");
  const fill = (line, tag, cells) =>
    cells.forEach((textContent, at) => add(line, tag, { textContent, className: headings[at].endsWith("#") ? "number" : "" }));
  fill(add(add(table, "thead"), "tr"), "th", headings.map((heading) => heading.replace("#", "")));
  const body = add(table, "tbody");
  rows.forEach((row, at) => fill(add(body, "tr", pick ? { className: "picks", onclick: () => pick(at) } : {}), "td", row));
}

function drawCurve(starts, [least, most], [first, last]) {
  const [width, height, left] = [480, 150, 60];
  const svg = shape(details, "svg", { class: "curve", viewBox: `0 0 ${width + 5} ${height + 20}` });
  const wide = (width - left) / (last - first + 1);
  const y = (cost) => 8 + ((most - cost) / (most - least || 1)) * (height - 16);
  for (const cost of [0, ...[least, most].filter((end) => Math.abs(y(end) - y(0)) > 12)]) {
    shape(svg, "line", { x1: left, x2: width, y1: y(cost), y2: y(cost) });
    shape(svg, "text", { class: "soft", x: left - 5, y: y(cost) + 4, "text-anchor": "end" }, amount(cost));
  }
  for (const [day, , , cost, exact, barred] of starts) {
    const [top, tall] = [Math.min(y(cost), y(0)) - 1, Math.abs(y(cost) - y(0)) + 2];
    const className = `${barred ? "barred" : "allowed"}${exact ? "" : " estimate"}`;
    const bar = { class: className, x: left + (day - first) * wide, y: top, width: wide * 0.85, height: tall };
    shape(svg, "rect", bar, `${longDate(day)}: ${exact ? "" : "about "}${amount(cost)}\n${barred}`);
  }
  for (const [day] of starts.filter((row) => row[2])) {
    shape(svg, "circle", { class: "planned", cx: left + (day - first + 0.42) * wide, cy: y(0), r: 5 }, "As planned");
  }
  shape(svg, "text", { class: "soft", x: left, y: height + 15 }, shortDate(first));
  shape(svg, "text", { class: "soft", x: width, y: height + 15, "text-anchor": "end" }, shortDate(last));
}

function showJob(job) {
  openDetails(job.label, job);
  const closures = new Set(job.parts.map((part) => part.closure));
  const [where, ...rest] = job.text;
  for (const textContent of [where.replace(`${job.label}: `, ""), [[...closures].join("; "), job.hours].filter(Boolean).join(", "), ...rest]) {
    add(details, "p", { textContent: textContent.replace(/^./, (letter) => letter.toUpperCase()) });
  }
  if (!job.starts.length && data.days.length) {
    const textContent = job.fixed ? "Its dates are fixed." : "For the cost of its other starts, run pyrail explain.";
    add(details, "p", { textContent });
  }
  if (job.starts.length < 2) return;
  add(details, "h4", { textContent: "What the plan costs more, by its first day" });
  add(details, "small", { textContent: "The dot is the plan. Grey breaks a rule. Pale bars are estimates." });
  const range = (values) => [Math.min(...values), Math.max(...values)];
  const ranges = [range([0, ...job.starts.map((row) => row[3])]), range(job.starts.map((row) => row[0]))];
  const variants = [...new Set(job.starts.map((row) => row[1]))];
  const ofVariant = (name) => job.starts.filter((row) => row[1] === name);
  for (const variant of variants) {
    if (variants.length > 1) add(details, "h4", { textContent: variant });
    drawCurve(ofVariant(variant), ...ranges);
  }
  const rows = job.starts.map(([day, variant, planned, cost, exact, barred]) => [
    longDate(day).replaceAll(" ", "\u00a0"),
    (exact ? "" : "about\u00a0") + amount(cost),
    [variants.length > 1 && variant, planned && "planned", barred].filter(Boolean).join("; "),
  ]);
  addTable(details, ["first day", "extra cost#", "note"], rows);
}

function showDay(day) {
  openDetails(longDate(day));
  if (data.days[day]) {
    const [cost, cancelled, shifted, rerouted] = data.days[day];
    const counts = `Trains cancelled: ${trains(cancelled)}; rerouted: ${trains(rerouted)}; put off: ${trains(shifted)}.`;
    add(details, "p", { textContent: `The works cost the trains ${amount(cost)}. ${counts}` });
  }
  const hit = (data.affected[day] ?? []).filter((row) => row.slice(3, 6).some(Math.round));
  if (hit.length) {
    add(details, "h4", { textContent: "Who is hit most" });
    const rows = hit.map(([relation, origin, destination, cancelled, rerouted, shifted, way]) => [
      `${origin} to ${destination} (${relation})${way && `\nby way of ${way}`}`,
      ...[cancelled, rerouted, shifted].map(trains),
    ]);
    addTable(details, ["relation", "cancelled#", "rerouted#", "put off#"], rows);
  }
  const clock = (at) => {
    const minutes = Math.round(clip(at - day, 0, 1) * 1440);
    return [Math.floor(minutes / 60), minutes % 60].map((n) => `${n}`.padStart(2, 0)).join(":");
  };
  const hours = (part) =>
    part.shifts.filter((at) => at < day + 0.9999 && at + part.lasts > day + 0.0001).map((at) => `${clock(at)}\u2011${clock(at + part.lasts)}`);
  const order = ({ part }) => Object.keys(KINDS).indexOf(part.kind);
  const shut = data.jobs
    .flatMap((job) => job.parts.filter((part) => hours(part).length).map((part) => ({ job, part })))
    .sort((one, other) => order(one) - order(other));
  add(details, "h4", { textContent: shut.length ? "What is shut" : "No work on this day" });
  const rows = shut.map(({ job, part }) => [job.label, part.where, part.closure, hours(part).join(" ")]);
  if (shut.length) addTable(details, ["work", "where", "closure", "hours"], rows, (at) => showJob(shut[at].job));
}

document.addEventListener("pick", ({ detail }) => {
  const job = data.jobs.find(({ id }) => detail === `work ${id}`);
  if (job) showJob(job);
  else if (detail.startsWith("day ")) showDay(+detail.slice(4));
});
document.addEventListener("keydown", (event) => event.key === "Escape" && (details.hidden = true));
addEventListener("resize", draw);
// The width of the page on paper, as in report.css.
addEventListener("beforeprint", () => draw(null, 1050));
addEventListener("afterprint", draw);
showLine(data.lines[0] ?? []);
