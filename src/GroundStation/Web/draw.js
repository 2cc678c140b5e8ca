// Drawing for both the live page and the report. Text reaches the page only as text nodes, never as markup.
'use strict';

// Dark enough for white numbers and for sunlight. Each robot also has its own number and dash pattern.
const COLOURS = ['#0050b3', '#b34700', '#006b4f', '#8f2d73', '#4d4d4d', '#6b5b00', '#00647d', '#a30000'];
const DASHES = ['', '9 5', '2 5', '12 4 2 4', '5 3'];
const colourOf = (index) => COLOURS[index % COLOURS.length];
const dashOf = (index) => DASHES[index % DASHES.length];
const titleOf = (robot) => (robot.name === `robot ${robot.id}` ? robot.name : `${robot.id}: ${robot.name}`);
const byId = (id) => document.getElementById(id);

function fill(element, attributes, children) {
  Object.entries(attributes).forEach(([name, value]) => element.setAttribute(name, value));
  element.append(...children);
  return element;
}

const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) => fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);

function badge(id, index) {
  const element = html('span', { class: 'badge' }, id);
  element.style.background = colourOf(index);
  return element;
}

// A map is a letter for each node: # a marker, . empty, ? unknown, ! disputed. A robot that has not yet heard of a marker does not dispute it.
function mergeMaps(maps) {
  return Array.from(maps[0], (_, node) => {
    const [isMarked, isEmpty] = ['#', '.'].map((letter) => maps.some((map) => map[node] === letter));
    if (isMarked) return isEmpty ? '!' : '#';
    return isEmpty ? '.' : '?';
  }).join('');
}

// Each reason is { code, text, nodes }. It overrules a map that calls one of its nodes empty.
function withUnknown(map, reasons) {
  const unknown = new Set(reasons.flatMap((reason) => reason.nodes));
  return Array.from(map, (letter, node) => (letter === '.' && unknown.has(node + 1) ? '?' : letter)).join('');
}

// Ground that no craft has reached yet needs no pointing out.
const tellingReasons = (reasons) => reasons.filter((reason) => reason.code !== 'not_seen');

function reasonLine({ text, nodes }) {
  const most = 12;
  const named = `${nodes.length > 1 ? 'Nodes' : 'Node'} ${nodes.slice(0, most).join(', ')}${nodes.length > most ? ` and ${nodes.length - most} more` : ''}`;
  return html('li', {}, html('b', {}, `${named}: `), `${text}.`);
}

const countOf = (map, letter) => [...map].filter((each) => each === letter).length;
const counted = (count, noun) => `${count} ${noun}${count === 1 ? '' : 's'}`;
const featureWord = (fleet) => (fleet.labels.length ? 'object' : 'marker');

// Never "-0.0".
const fixed = (value, digits) => (Number(value.toFixed(digits)) + 0).toFixed(digits);

// The map as SVG shapes, one path for each look. A cell's side is given in pixels, and corner() places its top left.
function mapShapes(fleet, map, cell, corner, disputed = () => false) {
  const [keptOut, truth] = [new Set(fleet.keep_out), new Set(fleet.truth)];
  const paths = { white: [], unknown: [], disputed: [], hatch: [], dot: [], marker: [], cross: [], ring: [] };
  const box = (x, y, inset) => `M${x + inset * cell} ${y + inset * cell}h${cell * (1 - 2 * inset)}v${cell * (1 - 2 * inset)}h${-cell * (1 - 2 * inset)}z`;
  const lines = (x, y, ...ends) => ends.map(([a, b, c, d]) => `M${x + a * cell} ${y + b * cell}L${x + c * cell} ${y + d * cell}`).join('');
  [...map].forEach((letter, node) => {
    const at = corner(node % fleet.columns, Math.floor(node / fleet.columns));
    if (!at) return;
    const [x, y] = at.map((px) => Math.round(10 * px) / 10);
    const isDisputed = letter === '!' || disputed(node);
    paths[isDisputed ? 'disputed' : letter === '?' && fleet.knows_empty && !keptOut.has(node + 1) ? 'unknown' : 'white'].push(box(x, y, 0));
    if (keptOut.has(node + 1)) paths.hatch.push(lines(x, y, [0, 0.5, 0.5, 0], [0, 1, 1, 0], [0.5, 1, 1, 0.5]));
    if (letter === '#') paths.marker.push(box(x, y, 0.27));
    else if (cell > 24) paths.dot.push(box(x, y, 0.5 - 1.5 / cell));
    if (isDisputed) paths.cross.push(lines(x, y, [0.15, 0.15, 0.85, 0.85], [0.15, 0.85, 0.85, 0.15]));
    if (truth.has(node + 1)) paths.ring.push(`M${x + 0.06 * cell} ${y + cell / 2}a${0.44 * cell} ${0.44 * cell} 0 1 0 0 -0.01z`);
  });
  const [rule, pen] = [{ stroke: '#999', 'stroke-width': Math.min(1, cell / 20) }, { fill: 'none', 'stroke-width': Math.min(3, Math.max(0.6, cell / 16)) }];
  const looks = { white: { fill: '#fff', ...rule }, unknown: { fill: '#c4c4c4', ...rule }, disputed: { fill: '#ffd84d', ...rule },
    hatch: { stroke: '#000', ...pen }, dot: { fill: '#555' }, marker: { fill: '#000' }, cross: { stroke: '#a30000', ...pen }, ring: { stroke: '#0050b3', ...pen } };
  return Object.entries(paths).map(([name, parts]) => svg('path', { d: parts.join(''), ...looks[name] }));
}

function mapLegend(fleet, verdict, reasons) {
  const white = verdict === 'suspect' ? 'White: looked empty, which is in doubt.' : 'White: empty.';
  return ['Each node is the middle of its square.', 'Dashed line: the fence.', fleet.references?.length ? 'Triangle: reference.' : '',
    fleet.robots.some((robot) => robot.sector) ? 'Thin coloured box: a craft’s sector.' : '', `Black square: ${featureWord(fleet)}.`, fleet.knows_empty ? `${white} Grey: unknown.` : 'White: none known.', 'Cross: robots disagree.',
    tellingReasons(reasons).length ? 'Question mark: unknown, for a reason that is listed.' : '', fleet.truth ? `Ring: true ${featureWord(fleet)}.` : '', fleet.keep_out.length ? 'Hatched: keep out.' : ''].join(' ');
}

function roundStep(span) {
  const power = 10 ** Math.floor(Math.log10(span / 5));
  return power * [1, 2, 5, 10].find((factor) => span / (power * factor) <= 6);
}

// Step curves over time. Each is { id, points: [[seconds, value or null]] }.
function drawChart(holder, curves, leastTop, cursorS = null) {
  const [width, height, left, right, below, above] = [600, 210, 56, 60, 26, 12];
  const points = curves.flatMap((curve) => curve.points);
  const endS = points.reduce((most, [timeS]) => Math.max(most, timeS), 10);
  const top = points.reduce((most, [, value]) => Math.max(most, value), leastTop);
  const x = (timeS) => left + ((width - left - right) * Math.max(0, timeS)) / endS;
  const y = (value) => above + (height - above - below) * (1 - value / top);
  const ticks = (span) => Array.from({ length: Math.floor(span / roundStep(span) + 1e-9) + 1 }, (_, count) => +(count * roundStep(span)).toPrecision(6));
  const labelsY = [];
  holder.replaceChildren(svg('svg', { viewBox: `0 0 ${width} ${height}`, 'font-size': 14, role: 'img', 'aria-label': holder.previousElementSibling.textContent },
    ...ticks(top).flatMap((value) => [svg('line', { x1: left, x2: width - right, y1: y(value), y2: y(value), stroke: '#bbb' }),
      svg('text', { x: left - 6, y: y(value) + 5, 'text-anchor': 'end' }, value)]),
    ...ticks(endS).map((timeS) => svg('text', { x: x(timeS), y: height - 5, 'text-anchor': 'middle' }, `${timeS} s`)),
    ...curves.flatMap((curve, index) => {
      const path = curve.points.map(([timeS, value], at) => {
        if (value === null) return '';
        return at > 0 && curve.points[at - 1][1] !== null ? `H${x(timeS)}V${y(value)}` : `M${x(timeS)} ${y(value)}`;
      }).join('');
      const last = curve.points.findLast(([, value]) => value !== null);
      const column = last ? labelsY.filter((taken) => Math.abs(taken - y(last[1])) < 13).length : 0;
      if (last) labelsY.push(y(last[1]));
      return [svg('path', { d: path, fill: 'none', stroke: colourOf(index), 'stroke-width': 3, 'stroke-dasharray': dashOf(index) }),
        ...(last && column < 3 ? [svg('text', { x: x(last[0]) + 5 + 18 * column, y: y(last[1]) + 5, fill: colourOf(index), 'font-weight': 700 }, column < 2 ? curve.id : '…')] : [])];
    }),
    ...(cursorS === null ? [] : [svg('line', { x1: x(cursorS), x2: x(cursorS), y1: above, y2: height - below, stroke: '#000', 'stroke-width': 2 })])));
}

// A small map for each robot. Each entry is { map, caption, stale }.
function drawRobotMaps(holder, fleet, entries, merged) {
  const cell = 170 / Math.max(fleet.columns, fleet.rows);
  if (!holder.firstChild) holder.append(...fleet.robots.map(() => html('figure', {}, svg('svg', { viewBox: `0 0 ${cell * fleet.columns} ${cell * fleet.rows}` }), html('figcaption'))));
  entries.forEach((entry, index) => {
    const figure = holder.children[index];
    figure.className = entry.stale ? 'stale' : '';
    const picture = `${entry.map} ${entry.stale || countOf(merged, '!') === 0 ? '' : merged}`;
    if (figure.picture !== picture) {
      figure.picture = picture;
      figure.firstChild.replaceChildren(...mapShapes(fleet, entry.map, cell, (column, row) => [column * cell, (fleet.rows - 1 - row) * cell], (node) => !entry.stale && merged[node] === '!'));
    }
    figure.lastChild.replaceChildren(html('b', {}, titleOf(fleet.robots[index])), html('br'), html('small', {}, entry.caption));
  });
}

const robotsNamed = (ids) => `${ids.length > 1 ? 'robots' : 'robot'} ${ids.join(', ')}`;
const warningText = (text, ids) => (ids.some(Boolean) ? `${robotsNamed(ids)}: ${text}` : text);

function showClaim(element, { verdict, cause }, { covered }) {
  element.replaceChildren(`The map is ${verdict}`, ...(cause ? [': ', html('span', { class: 'cause' }, `${warningText(cause.text, [cause.robot])}.`)] : ['.']));
  if (covered) element.append(` It speaks for ${covered} of the field.`);
  element.className = verdict === 'suspect' ? 'alarm' : verdict;
}
