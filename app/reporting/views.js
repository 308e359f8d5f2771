// The chart by machine and the chart by job, and the controls that move both.

function symbols(items, time, marker) {
  return { type: "scatter", mode: "markers", x: items.map(time), marker: { ...marker, opacity: items.map(opacity) } };
}

// A window is a strip under its machine's bars, with a mark at the last start that meets it.
function windowMarks(machines, points, range) {
  const [low, high] = padded(range, 0.5);
  const isNear = ({ work }) => work.kind === "maintenance" && work.latest > low && work.release < high;
  const tasks = machines.flatMap((machine, row) =>
    machine.bars.filter(isNear).map(({ work }) => ({ work, row: row + 0.39 })),
  );
  const strips = { ...spans(tasks, ({ work }) => [work.release, work.latest]), width: 0.12 };
  const colour = { color: COLOURS.grey, opacity: tasks.map((task) => 0.6 * opacity(task)), line: { width: 0 } };
  const closings = symbols(tasks, ({ work }) => work.latest, { symbol: "triangle-up", size: tasks.length > 200 ? 5 : 7, color: COLOURS.ink });
  return [[{ ...points(tasks), ...strips, marker: colour }], [{ ...points(tasks), ...closings }]];
}

function dateMarks(jobs, points) {
  const all = jobs.map((work, row) => ({ work, row }));
  const waits = { ...points(all), ...spans(all, ({ work }) => [work.release, work.end]), width: 0.07 };
  const dates = (key, marker) => {
    const dated = all.filter(({ work }) => key in work).map(({ work, row }) => ({ work, row: row - 0.3 }));
    return { ...points(dated), ...symbols(dated, ({ work }) => work[key], marker) };
  };
  const outline = { color: COLOURS.ink, width: 1.3 };
  return [
    [{ ...waits, hoverinfo: "skip", marker: { color: COLOURS.window, line: { width: 0 } } }],
    [
      dates("hardDue", { symbol: "triangle-down", size: 12, color: COLOURS.ink, line: { color: "#fff", width: 1 } }),
      dates("due", { symbol: "triangle-down", size: 9, color: "#fff", line: outline }),
    ],
  ];
}

// Far-off dates are left out, as they would squeeze the work into a corner.
function jobExtent(jobs) {
  if (!jobs.length) return DATA.extent;
  const work = [Math.min(...jobs.map((job) => job.start)), Math.max(...jobs.map((job) => job.end))];
  const [low, high] = padded(work, 0.35);
  const dates = jobs.flatMap((job) => [job.release, job.due, job.hardDue]).filter((t) => low <= t && t <= high);
  return [Math.min(...work, ...dates), Math.max(...work, ...dates)];
}

const ORDERS = {
  start: (one, other) => one.start - other.start,
  penalty: (one, other) => other.penalty - one.penalty || one.start - other.start,
  given: () => 0,
};

const byMachine = new Gantt(document.getElementById("by-machine"), {
  rows: MACHINES,
  rowHeight: MACHINES.length > 15 ? 30 : 46,
  label: (bar) => bar.work.name,
  extent: () => DATA.extent,
  marks: windowMarks,
  keys: JOBS.length < WORK.length ? [["Window for its start", `background:${COLOURS.grey}99;height:4px;vertical-align:middle`], ["Window closes", "font-size:9px", "▲"]] : [],
});

const byJob = new Gantt(document.getElementById("by-job"), {
  rows: [...JOBS].sort(ORDERS.start),
  rowHeight: JOBS.length > 15 ? 27 : 32,
  label: (bar) => bar.machine.name,
  extent: jobExtent,
  marks: dateMarks,
  keys: [
    ["Waiting", `background:${COLOURS.window};height:2px;vertical-align:middle`],
    ...(JOBS.some((job) => "due" in job) ? [["Due", "", "▽"]] : []),
    ...(JOBS.some((job) => "hardDue" in job) ? [["Hard due", "", "▼"]] : []),
  ],
});

function follow(work) {
  followed = work;
  document.getElementById("find").value = work?.name ?? "";
  byMachine.draw();
  byJob.draw();
}

function goTo(work) {
  follow(work);
  const stretch = [work.kind === "job" ? work.start : work.release, work.end];
  byMachine.reveal(work.bars[0].machine, stretch);
  if (work.kind === "job") byJob.reveal(work, stretch);
  byMachine.section.scrollIntoView({ block: "nearest" });
}

document.getElementById("order").onchange = ({ target }) => {
  byJob.rows = [...JOBS].sort(ORDERS[target.value]);
  byJob.turnTo(0);
};
document.getElementById("find").oninput = ({ target }) => {
  const text = target.value.toLowerCase();
  const matches = WORK.filter((work) => work.name.toLowerCase().includes(text)).slice(0, 20);
  document.getElementById("names").replaceChildren(...matches.map((work) => element("option", { value: work.name })));
  const named = WORK.find((work) => work.name === target.value) ?? matches.find((work) => work.name.toLowerCase() === text);
  if (named) goTo(named);
  else if (!text) follow(null);
};
document.addEventListener("click", ({ target }) => {
  if (target.dataset?.work) goTo(WORK[target.dataset.work]);
});
document.addEventListener("keydown", ({ key }) => key === "Escape" && follow(null));
addEventListener("resize", () => [byMachine, byJob].forEach((chart) => chart.draw()));
byJob.section.hidden = !JOBS.length;
