// Draws the page's charts. A compressed axis is asinh(value / KNEE): linear near zero and logarithmic beyond,
// so that -$1,000, $40 and $23,200 can all be read from one chart. The page holds the true values.
"use strict";
const KNEE = 25, MOST_BUTTONS = 8, PRINT_WIDTH = 680;
const TOUCH = matchMedia("(pointer: coarse)").matches;
const squeeze = value => Math.asinh(value / KNEE), stretch = place => KNEE * Math.sinh(place);
const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
const figureOf = chart => JSON.parse(chart.nextElementSibling.textContent);

function numbers(array) {
  if (!array.bdata) return array;
  const bytes = Uint8Array.from(atob(array.bdata), letter => letter.charCodeAt(0));
  return Array.from(new (array.dtype === "f4" ? Float32Array : Float64Array)(bytes.buffer));
}

function compress(trace, letters) {
  const [x, y] = [numbers(trace.x), numbers(trace.y)];
  trace.customdata = x.map((value, at) => [value, y[at]]);
  for (const letter of letters) {
    trace[letter] = (letter === "x" ? x : y).map(squeeze);
    trace.hovertemplate &&= trace.hovertemplate.replaceAll(`%{${letter}:`, `%{customdata[${"xy".indexOf(letter)}]:`);
  }
}

// The roundest values that fit: zero, powers of ten and their multiples, then even steps when zoomed in.
function ticks([from, to], pixels, room) {
  const [low, high] = [stretch(from), stretch(to)], gap = (to - from) * room / pixels;
  const step = 10 ** Math.floor(Math.log10((high - low) / 2)), powers = [100, 1e3, 1e4, 1e5, 1e6, 1e7];
  const round = (to - from < 5 ? [1, 2, 5] : [1, 3]).flatMap(times => powers.flatMap(power => [times * power, -times * power]));
  const even = Array.from({length: 21}, (_, at) => (Math.ceil(low / step) + at) * step);
  const chosen = [];
  for (const value of [0, ...round, ...(to - from < 3 ? even : []), 30, -30, ...(to - from < 5 ? [50, 10, -50, -10] : [])]) {
    if (value >= low && value <= high && chosen.every(other => Math.abs(squeeze(other) - squeeze(value)) >= gap)) {
      chosen.push(value);
    }
  }
  return [chosen.map(squeeze), chosen.map(value => (value + 0).toLocaleString("en-AU").replace("-", "\u2212"))];
}

function retick(chart) {
  const change = {};
  for (const [name, axis] of Object.entries(chart.layout)) {
    if (!/^[xy]axis\d*$/.test(name) || !chart.compressed.includes(name[0])) continue;
    const [start, end] = axis.domain || [0, 1], across = name[0] === "x";
    const pixels = (end - start) * (across ? chart.layout.width - 60 : chart.layout.height - 80);
    const [values, texts] = ticks(axis.range, pixels, across ? 52 : 19);
    if (String(values) === String(axis.tickvals)) continue;
    Object.assign(change, {[`${name}.tickvals`]: values, [`${name}.ticktext`]: texts});
  }
  if (Object.keys(change).length) Plotly.relayout(chart, change);
}

async function draw(chart, linear) {
  const {data, layout, compress: letters = [], fixed, widest} = figureOf(chart);
  chart.compressed = linear ? [] : letters;
  if (chart.compressed.length) data.forEach(trace => compress(trace, letters));
  if (fixed || TOUCH) layout.dragmode = false;  // A finger scrolls the page until the reader asks to zoom.
  if (widest) chart.style.maxWidth = `${widest}px`;
  Object.assign(layout, {width: chart.clientWidth || PRINT_WIDTH, height: parseInt(chart.style.height)});
  const modeBarButtons = [fixed ? ["toImage"] : ["toImage", "zoom2d", "pan2d", "resetScale2d"]];
  await Plotly.newPlot(chart, data, layout, {displaylogo: false, showTips: false, displayModeBar: TOUCH || "hover", modeBarButtons});
  retick(chart);
  chart.on("plotly_relayout", () => retick(chart));
}

function prepare(figure) {
  const charts = [...figure.querySelectorAll(".chart")], controls = figure.querySelector(".controls");
  const linear = element("input", {type: "checkbox", onchange: () => show(charts.findIndex(chart => !chart.hidden))});
  const scale = element("label");
  const buttons = charts.length < 2 || charts.length > MOST_BUTTONS ? [] : charts.map(
    (chart, at) => element("button", {textContent: chart.dataset.view, onclick: () => show(at)}));
  function show(chosen) {
    charts.forEach((chart, at) => chart.hidden = at !== chosen);
    buttons.forEach((button, at) => button.setAttribute("aria-pressed", at === chosen));
    scale.hidden = !figureOf(charts[chosen]).compress?.length;
    draw(charts[chosen], linear.checked);
  }
  if (charts.length > MOST_BUTTONS) {
    const menu = element("select", {ariaLabel: "View", onchange: () => show(menu.selectedIndex)});
    menu.append(...charts.map(chart => new Option(chart.dataset.view)));
    controls.append(menu);
  }
  scale.append(linear, " Linear scale");
  controls.append(...buttons, scale);
  show(0);
}

function fit(width) {
  for (const chart of document.querySelectorAll(".chart.js-plotly-plot:not([hidden])")) {
    const wanted = Math.min(width || chart.clientWidth, parseInt(chart.style.maxWidth) || Infinity);
    if (wanted && wanted !== chart.layout.width) Plotly.relayout(chart, {width: wanted});
  }
}

const folds = [...document.querySelectorAll("details")];
document.querySelectorAll("figure.drawn").forEach(prepare);
folds.forEach(fold => fold.addEventListener("toggle", () => fit()));
addEventListener("resize", () => fit());
addEventListener("beforeprint", () => { folds.forEach(fold => fold.open = true); fit(PRINT_WIDTH); });
addEventListener("afterprint", () => fit());
