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

// A map is a letter for each node: # a marker, . empty, ? unknown, ! disputed.
function mergeMaps(maps) {
  return Array.from(maps[0], (_, node) => {
    const marked = maps.filter((map) => map[node] === '#').length;
    if (marked > 0) return marked === maps.length ? '#' : '!';
    return maps.some((map) => map[node] === '.') ? '.' : '?';
  }).join('');
}

const countOf = (map, letter) => [...map].filter((each) => each === letter).length;

// Disputed nodes are crossed out and true markers ringed.
function drawMap(canvas, fleet, map, disputed = () => false) {
  const cell = Math.max(3, Math.floor(480 / Math.max(fleet.columns, fleet.rows)));
  const [keptOut, truth] = [new Set(fleet.keep_out), new Set(fleet.truth)];
  [canvas.width, canvas.height] = [cell * fleet.columns, cell * fleet.rows];
  const pen = canvas.getContext('2d');
  pen.lineWidth = Math.max(1, cell / 14);
  [...map].forEach((letter, node) => {
    const [x, y] = [(node % fleet.columns) * cell, (fleet.rows - 1 - Math.floor(node / fleet.columns)) * cell];
    const square = (inset, colour) => {
      pen.fillStyle = colour;
      pen.fillRect(x + inset * cell, y + inset * cell, cell * (1 - 2 * inset), cell * (1 - 2 * inset));
    };
    const stroke = (colour, ...lines) => {
      pen.strokeStyle = colour;
      pen.beginPath();
      lines.forEach(([a, b, c, d]) => { pen.moveTo(x + a * cell, y + b * cell); pen.lineTo(x + c * cell, y + d * cell); });
      pen.stroke();
    };
    const isDisputed = letter === '!' || disputed(node);
    square(0, '#999');
    square(0.015, isDisputed ? '#ffd84d' : letter === '?' && fleet.knows_empty ? '#c4c4c4' : '#fff');
    if (keptOut.has(node + 1)) stroke('#000', [0, 0.5, 0.5, 0], [0, 1, 1, 0], [0.5, 1, 1, 0.5]);
    if (letter === '#') square(0.24, '#000');
    if (isDisputed) stroke(letter === '#' ? '#fff' : '#000', [0.28, 0.28, 0.72, 0.72], [0.28, 0.72, 0.72, 0.28]);
    if (truth.has(node + 1)) {
      pen.strokeStyle = '#0050b3';
      pen.beginPath();
      pen.arc(x + cell / 2, y + cell / 2, cell * 0.43, 0, 2 * Math.PI);
      pen.stroke();
    }
  });
}

function mapLegend(fleet) {
  return [`Dashed box: the fence, ${(fleet.fence[1][0] - fleet.fence[0][0]).toFixed(1)} m wide.`, 'Black square: marker.', fleet.knows_empty ? 'White: empty. Grey: unknown.' : 'White: no marker known.', 'Cross: robots disagree.',
    fleet.truth ? 'Ring: true marker.' : '', fleet.keep_out.length ? 'Hatched: keep out.' : ''].join(' ');
}

// The grid from above. Each craft is { id, at, trail, stale }, and each meeting a point.
function drawField(holder, fleet, map, craft, meetings = []) {
  const margin = Math.max(0.1, fleet.spacing_m / 2 - 0.9);
  const [[left, bottom], [right, top]] = [fleet.fence[0].map((m) => m - margin), fleet.fence[1].map((m) => m + margin)];
  const scale = 600 / Math.max(right - left, top - bottom);
  const [width, height] = [(right - left) * scale, (top - bottom) * scale];
  const place = ([x, y]) => [(x - left) * scale, (top - y) * scale];
  if (!holder.firstChild) {
    const [x, y] = place([-fleet.spacing_m / 2, (fleet.rows - 0.5) * fleet.spacing_m]);
    holder.append(html('canvas'), svg('svg', { viewBox: `0 0 ${width} ${height}`, role: 'img', 'aria-label': 'The grid from above' }));
    holder.style.maxWidth = `${(62 * width) / height}vh`;
    Object.assign(holder.firstChild.style, {
      left: `${(100 * x) / width}%`, top: `${(100 * y) / height}%`, width: `${(100 * fleet.columns * fleet.spacing_m * scale) / width}%`,
    });
  }

  drawMap(holder.firstChild, fleet, map);
  const [[fenceX, fenceBottom], [fenceRight, fenceY]] = fleet.fence.map(place);
  const radius = craft.length > 8 ? 13 : 17;
  const label = (x, y, colour, text, size = radius) => svg('text', { x, y, fill: colour, 'font-size': size, 'font-weight': 700, 'text-anchor': 'middle', 'dominant-baseline': 'central' }, text);
  holder.lastChild.replaceChildren(
    svg('rect', { x: fenceX, y: fenceY, width: fenceRight - fenceX, height: fenceBottom - fenceY, fill: 'none', stroke: '#000', 'stroke-width': 2, 'stroke-dasharray': '10 6' }),
    ...fleet.robots.flatMap((robot, index) => {
      const [x, y] = place(robot.pad);
      return [svg('rect', { x: x - radius - 2, y: y - radius - 2, width: 2 * radius + 4, height: 2 * radius + 4, fill: '#fff', stroke: colourOf(index), 'stroke-width': 2 }),
        label(x, y, colourOf(index), robot.id)];
    }),
    ...craft.map((each, index) => svg('polyline', {
      points: each.trail.map(place).join(' '), fill: 'none', stroke: colourOf(index), 'stroke-width': 2.5, 'stroke-dasharray': dashOf(index), 'stroke-linejoin': 'round',
    })),
    ...meetings.map(place).map(([x, y]) => svg('path', { d: `M${x} ${y - 9}l9 9l-9 9l-9 -9z`, fill: '#fff', stroke: '#000', 'stroke-width': 2.5 })),
    ...craft.flatMap((each, index) => {
      if (!each.at) return [];
      const [x, y] = place(each.at);
      return [svg('circle', { cx: x, cy: y, r: radius, fill: each.stale ? '#fff' : colourOf(index), stroke: each.stale ? '#000' : '#fff', 'stroke-width': 2.5, 'stroke-dasharray': each.stale ? '4 3' : '' }),
        label(x, y, each.stale ? '#000' : '#fff', each.stale ? `${each.id}?` : each.id)];
    }),
  );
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
        ...(last && column < 3 ? [svg('text', { x: x(last[0]) + 5 + 18 * column, y: y(last[1]) + 5, fill: colourOf(index), 'font-weight': 700 }, curve.id)] : [])];
    }),
    ...(cursorS === null ? [] : [svg('line', { x1: x(cursorS), x2: x(cursorS), y1: above, y2: height - below, stroke: '#000', 'stroke-width': 2 })])));
}

// A small map for each robot. Each entry is { map, caption, stale }.
function drawRobotMaps(holder, fleet, entries, merged) {
  if (!holder.firstChild) holder.append(...fleet.robots.map(() => html('figure', {}, html('canvas'), html('figcaption'))));
  entries.forEach((entry, index) => {
    const figure = holder.children[index];
    figure.className = entry.stale ? 'stale' : '';
    drawMap(figure.firstChild, fleet, entry.map, (node) => !entry.stale && merged[node] === '!');
    figure.lastChild.replaceChildren(html('b', {}, titleOf(fleet.robots[index])), html('br'), html('small', {}, entry.caption));
  });
}

const warningText = (warning) => `${warning.robot ? `robot ${warning.robot}: ` : ''}${warning.text}`;

function showClaim(element, { verdict, cause }) {
  element.textContent = `The map is ${verdict}${cause ? `: ${warningText(cause)}` : ''}.`;
  element.className = verdict === 'suspect' ? 'alarm' : '';
}
