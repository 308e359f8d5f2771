// What the browser tests do to a page, through the events that a mouse would send.

const all = (selector) => [...document.querySelectorAll(selector)];
const texts = (selector) => all(selector).map((found) => found.textContent);
const pause = (milliseconds = 400) => new Promise((resolve) => setTimeout(resolve, milliseconds));
const range = (chart) => [...document.querySelector(`${chart} .plot`).layout.xaxis.range];

function send(target, type, x, y) {
  const held = type === "mouseup" ? 0 : 1;
  target.dispatchEvent(new MouseEvent(type, { bubbles: true, clientX: x, clientY: y, buttons: held }));
}

function centre(found) {
  const box = found.getBoundingClientRect();
  return [box.x + box.width / 2, box.y + box.height / 2];
}

function periods(chart, name) {
  const { base, x } = document.querySelector(`${chart} .plot`).data.find((trace) => trace.name === name);
  return base.map((from, at) => [from, from + x[at]]);
}

function hover(chart, label) {
  return pointAt(chart, centre(all(`${chart} .textpoint text`).find((found) => found.textContent === label)));
}

function hoverAt(chart, time, row) {
  const box = document.querySelector(`${chart} .nsewdrag`).getBoundingClientRect();
  const [[low, high], rows] = [range(chart), all(`${chart} .ytick`).length];
  return pointAt(chart, [box.x + (box.width * (time - low)) / (high - low), box.y + (box.height * (row + 0.5)) / rows]);
}

async function pointAt(chart, [clientX, clientY]) {
  document.querySelector(`${chart} .nsewdrag`).dispatchEvent(new MouseEvent("mousemove", { bubbles: true, clientX, clientY }));
  await pause();
  const values = texts("#tip dd");
  return { title: texts("#tip b")[0], ...Object.fromEntries(texts("#tip dt").map((name, at) => [name, values[at]])) };
}

async function dragAcross(chart) {
  const area = document.querySelector(`${chart} .nsewdrag`);
  const [x, y] = centre(area);
  send(area, "mousedown", x - 100, y);
  send(document, "mousemove", x + 100, y);
  send(document, "mouseup", x + 100, y);
  await pause();
}

async function press(selector) {
  document.querySelector(selector).click();
  await pause();
}

async function type(selector, value) {
  Object.assign(document.querySelector(selector), { value }).dispatchEvent(new Event("input"));
  await pause();
}
