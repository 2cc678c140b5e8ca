// The grid from above, with axes in metres. It zooms, pans, and says what lies under the pointer.
'use strict';

const GUTTER_PX = { left: 46, below: 40 };
const STATE_WORDS = { '.': 'empty', '?': 'unknown', '!': 'robots disagree' };

class FieldView {
  constructor(holder, fleet) {
    this.fleet = fleet;
    const margin = 0.03 * Math.max(...fleet.fence[1].map((m, axis) => m - fleet.fence[0][axis])) + Math.max(0, fleet.spacing_m / 2 + Math.max(...fleet.fence[0]));
    [this.low, this.high] = [fleet.fence[0].map((m) => m - margin), fleet.fence[1].map((m) => m + margin)];
    this.picture = svg('svg', { role: 'img', 'aria-label': 'The grid from above' });
    this.readout = html('span', { class: 'readout' });
    const button = (label, text, act) => Object.assign(html('button', { 'aria-label': label }, text), { onclick: () => { act(); this.draw(); } });
    holder.append(this.picture, html('div', { class: 'buttons' },
      button('Zoom in', '+', () => this.zoomBy(1.6)), button('Zoom out', '−', () => this.zoomBy(1 / 1.6)), button('Show the whole field', 'Fit', () => this.zoomBy(0)), this.readout));
    this.zoom = 1;
    this.centre = this.low.map((m, axis) => (m + this.high[axis]) / 2);
    this.listen();
  }

  listen() {
    const pointed = (event) => [event.clientX - this.picture.getBoundingClientRect().left, event.clientY - this.picture.getBoundingClientRect().top];
    this.picture.onpointerdown = this.picture.onpointermove = (event) => {
      const [last, now] = [this.pointer, pointed(event)];
      if (event.type === 'pointermove' && event.buttons && last) this.moveTo([this.centre[0] - (now[0] - last[0]) / this.scale, this.centre[1] + (now[1] - last[1]) / this.scale]);
      this.pointer = now;
      this.draw();
    };
    this.picture.onpointerleave = (event) => {
      if (event.pointerType === 'mouse') this.pointer = null;
      this.draw();
    };

    // A plain wheel still scrolls the page. A pinch on a touchpad comes as a wheel with Ctrl.
    this.picture.onwheel = (event) => {
      if (!event.ctrlKey && this.zoom === 1) return;
      event.preventDefault();
      this.zoomBy(event.deltaY < 0 ? 1.25 : 0.8, this.metresAt(pointed(event)));
      this.draw();
    };
    addEventListener('resize', () => this.draw());
  }

  zoomBy(factor, about = this.centre) {
    const before = this.zoom;
    this.zoom = Math.min(Math.max(1, before * factor), (this.high[0] - this.low[0] + this.high[1] - this.low[1]) / this.fleet.spacing_m / 6 + 1);
    this.moveTo(this.centre.map((m, axis) => about[axis] + ((m - about[axis]) * before) / this.zoom));
    this.picture.classList.toggle('zoomed', this.zoom > 1);
  }

  moveTo(centre) {
    this.centre = centre.map((m, axis) => {
      const half = (this.high[axis] - this.low[axis]) / this.zoom / 2;
      return Math.min(Math.max(m, this.low[axis] + half), this.high[axis] - half);
    });
  }

  place = ([x, y]) => [GUTTER_PX.left + this.width / 2 + (x - this.centre[0]) * this.scale, this.height / 2 - (y - this.centre[1]) * this.scale];

  metresAt = ([x, y]) => [this.centre[0] + (x - GUTTER_PX.left - this.width / 2) / this.scale, this.centre[1] - (y - this.height / 2) / this.scale];

  // Each craft is { id, at, trail, stale } with any reservation, each reason { code, text, nodes }, and each meeting a point.
  show(map, craft, reasons, meetings = []) {
    Object.assign(this, { map: withUnknown(map, reasons), craft, reasons, meetings });
    this.draw();
  }

  draw() {
    if (!this.map) return;
    const [spanX, spanY] = this.high.map((m, axis) => m - this.low[axis]);
    const fit = Math.min((this.picture.parentNode.clientWidth - GUTTER_PX.left - 2) / spanX, Math.max(300, innerHeight - 330) / spanY);
    [this.width, this.height, this.scale] = [spanX * fit, spanY * fit, fit * this.zoom];
    fill(this.picture, { width: this.width + GUTTER_PX.left + 2, height: this.height + GUTTER_PX.below }, []);
    const window = { x: GUTTER_PX.left, y: 0, width: this.width, height: this.height };
    this.picture.replaceChildren(
      svg('svg', { ...window, viewBox: Object.values(window).join(' ') }, ...this.cells(), ...this.airspace(), ...this.trails(), ...this.fenceAndPads(), ...this.questionMarks(), ...this.discs(), ...this.hover()),
      svg('rect', { ...window, fill: 'none', stroke: '#555' }), ...this.axes(), this.north());
  }

  label = (x, y, text, more = {}) => svg('text', { x, y, 'font-size': 13, 'text-anchor': 'middle', 'dominant-baseline': 'central', ...more }, text);

  corner = (column, row) => {
    const [x, y] = this.place([(column - 0.5) * this.fleet.spacing_m, (row + 0.5) * this.fleet.spacing_m]);
    const cell = this.scale * this.fleet.spacing_m;
    return x + cell < GUTTER_PX.left || x > GUTTER_PX.left + this.width || y + cell < 0 || y > this.height ? null : [x, y];
  };

  // Where there is no room for every node's number, rows give that of their first.
  cells() {
    const { columns, rows } = this.fleet;
    const cell = this.scale * this.fleet.spacing_m;
    const fits = cell >= 14 + 7 * `${columns * rows}`.length;
    const everyRow = Math.ceil(24 / cell);
    const isUnderPad = (x, y) => this.fleet.robots.map((robot) => this.place(robot.pad)).some((pad) => Math.abs(pad[0] - x) < this.radius + 14 && Math.abs(pad[1] - y) < this.radius + 6);
    const numbers = Array.from({ length: columns * rows }, (_, node) => node).filter((node) => fits || node % (columns * everyRow) === 0).flatMap((node) => {
      const at = this.corner(node % columns, Math.floor(node / columns));
      const look = { class: 'node-number', 'font-size': 11, fill: '#222', 'paint-order': 'stroke', stroke: '#fff', 'stroke-width': 2 };
      if (!at || (!fits && isUnderPad(at[0] - 14, at[1] + cell / 2))) return [];
      return fits ? this.label(at[0] + 2, at[1] + 8, node + 1, { ...look, 'text-anchor': 'start' }) : this.label(at[0] - 2, at[1] + cell / 2, node + 1, { ...look, 'text-anchor': 'end' });
    });
    return [...mapShapes(this.fleet, this.map, cell, this.corner), ...numbers];
  }

  // Over the trails, and never too small to see, since these are the nodes to walk out to.
  questionMarks() {
    const { columns, spacing_m: spacingM } = this.fleet;
    const cell = this.scale * spacingM;
    const look = { class: 'question', 'font-size': Math.min(36, Math.max(14, 0.65 * cell)), 'font-weight': 700, fill: '#a30000', 'paint-order': 'stroke', stroke: '#fff', 'stroke-width': 4 };
    return tellingReasons(this.reasons).flatMap((reason) => reason.nodes).flatMap((number) => {
      const at = this.corner((number - 1) % columns, Math.floor((number - 1) / columns));
      return at ? this.label(at[0] + cell / 2, at[1] + cell / 2, '?', look) : [];
    });
  }

  get radius() { return Math.min(15, Math.max(10, 0.45 * this.scale * this.fleet.spacing_m)); }

  fenceAndPads() {
    const edges = this.fleet.geofence.map(([from, to]) => `M${this.place(from)}L${this.place(to)}`).join('');
    return [svg('path', { d: edges, fill: 'none', stroke: '#000', 'stroke-width': 2, 'stroke-dasharray': '10 6' }),
      ...this.fleet.robots.flatMap((robot, index) => {
        const [[x, y], half] = [this.place(robot.pad), this.radius + 1];
        return [svg('rect', { x: x - half, y: y - half, width: 2 * half, height: 2 * half, fill: '#fff', stroke: colourOf(index), 'stroke-width': 2 }),
          this.label(x, y, robot.id, { fill: colourOf(index), 'font-weight': 700 })];
      })];
  }

  // A craft waits while the way ahead lies in another's corridor, so these explain a craft that hovers.
  airspace() {
    const INSET_PX = 2;
    const sectors = this.fleet.robots.flatMap((robot, index) => {
      if (!robot.sector) return [];
      const [[left, bottom], [right, top]] = robot.sector.map(this.place);
      return svg('rect', { class: 'sector', x: left + INSET_PX, y: top + INSET_PX, width: Math.max(0, right - left - 2 * INSET_PX), height: Math.max(0, bottom - top - 2 * INSET_PX), fill: 'none', stroke: colourOf(index), 'stroke-width': 1.5 });
    });
    const corridors = this.craft.flatMap(({ reservation }, index) => {
      if (!reservation?.points_m?.length) return [];
      const points = reservation.points_m.map(this.place);
      return svg('path', { class: 'reservation', d: `M${points[0]}L${points.join('L')}`, fill: 'none', stroke: colourOf(index), 'stroke-opacity': 0.18, 'stroke-width': 2 * reservation.radius_m * this.scale, 'stroke-linecap': 'round', 'stroke-linejoin': 'round' });
    });
    const references = (this.fleet.references ?? []).map(this.place).map(([x, y]) => svg('path', { d: `M${x} ${y - 7}l6 11h-12z`, fill: '#b34700' }));
    return [...sectors, ...corridors, ...references];
  }

  trails() {
    return [
      ...this.craft.map((each, index) => svg('polyline', {
        points: each.trail.map(this.place).join(' '), fill: 'none', stroke: colourOf(index), 'stroke-width': this.craft.length > 8 ? 1.8 : 2.5, 'stroke-dasharray': dashOf(index), 'stroke-linejoin': 'round',
      })),
      ...this.meetings.map(this.place).map(([x, y]) => svg('path', { d: `M${x} ${y - 7}l7 7l-7 7l-7 -7z`, fill: '#fff', stroke: '#000', 'stroke-width': 2 }))];
  }

  discs() {
    return [
      ...this.craft.flatMap((each, index) => {
        if (!each.at) return [];
        const [x, y] = this.place(each.at);
        return [svg('circle', { cx: x, cy: y, r: this.radius + (each.stale ? 3 : 0), fill: each.stale ? '#fff' : colourOf(index), stroke: each.stale ? '#a30000' : '#fff', 'stroke-width': 2, 'stroke-dasharray': each.stale ? '4 3' : '' }),
          this.label(x, y, each.stale ? `${each.id}?` : each.id, { fill: each.stale ? '#000' : '#fff', 'font-weight': 700 })];
      })];
  }

  hover() {
    const { fleet, pointer } = this;
    if (!pointer || pointer[0] < GUTTER_PX.left || pointer[1] > this.height) {
      this.readout.textContent = this.zoom > 1 ? 'Drag to move.' : 'Point at a node or a craft.';
      return [];
    }

    const at = this.metresAt(pointer);
    const [column, row] = at.map((m) => Math.round(m / fleet.spacing_m));
    const node = column >= 0 && column < fleet.columns && row >= 0 && row < fleet.rows ? column + fleet.columns * row : null;
    const reason = node === null ? null : tellingReasons(this.reasons).find((each) => each.nodes.includes(node + 1));
    const state = fleet.keep_out.includes(node + 1) ? 'keep out' : reason ? 'unknown' : this.map[node] === '#' ? featureWord(fleet) : fleet.knows_empty || this.map[node] !== '?' ? STATE_WORDS[this.map[node]] : 'none known';
    const near = this.craft.filter((each) => each.at && Math.hypot(each.at[0] - at[0], each.at[1] - at[1]) * this.scale < this.radius);
    const [x, y] = node === null ? at : [column * fleet.spacing_m, row * fleet.spacing_m];
    this.readout.textContent = [...near.map((each) => `Robot ${each.id}, ${fixed(each.at[2], 1)} m up.`), `${node === null ? 'Off the grid' : `Node ${node + 1}, ${state},`} at x ${fixed(x, 1)} m, y ${fixed(y, 1)} m.`, ...(reason ? [`Why: ${reason.text}.`] : [])].join(' ');
    const [corner, cell] = [node === null ? null : this.corner(column, row), this.scale * fleet.spacing_m];
    return corner ? [svg('rect', { x: corner[0], y: corner[1], width: cell, height: cell, fill: 'none', stroke: '#0050b3', 'stroke-width': 3 })] : [];
  }

  axes() {
    const [low, high] = [this.metresAt([GUTTER_PX.left, this.height]), this.metresAt([GUTTER_PX.left + this.width, 0])];
    const step = roundStep(Math.max(high[0] - low[0], high[1] - low[1]));
    const ticks = (axis) => Array.from({ length: Math.floor(high[axis] / step) - Math.ceil(low[axis] / step) + 1 }, (_, count) => +((Math.ceil(low[axis] / step) + count) * step).toPrecision(6));
    const line = (x1, y1, x2, y2) => svg('line', { x1, y1, x2, y2, stroke: '#000' });
    return [
      ...ticks(0).flatMap((m) => { const [x] = this.place([m, 0]); return [line(x, this.height, x, this.height + 5), this.label(Math.min(x, GUTTER_PX.left + this.width - 4 * `${m}`.length), this.height + 14, m)]; }),
      ...ticks(1).flatMap((m) => { const [, y] = this.place([0, m]); return [line(GUTTER_PX.left - 5, y, GUTTER_PX.left, y), this.label(GUTTER_PX.left - 7, Math.max(7, y), m, { 'text-anchor': 'end' })]; }),
      this.label(GUTTER_PX.left + this.width / 2, this.height + 31, 'x, m'), this.label(7, this.height / 2, 'y, m', { transform: `rotate(-90 7 ${this.height / 2})` })];
  }

  // The heading is the bearing of the y axis, so north lies that far anticlockwise from up.
  north() {
    const [x, y, turnDeg] = [20, this.height + 20, -this.fleet.heading_deg];
    const [dx, dy] = [Math.sin((turnDeg * Math.PI) / 180), -Math.cos((turnDeg * Math.PI) / 180)];
    return svg('g', { class: 'north' }, svg('title', {}, 'North'),
      svg('path', { d: 'M0 -18l6 13h-4v7h-4v-7h-4z', transform: `translate(${x} ${y}) rotate(${turnDeg})` }), this.label(x - 11 * dx, y - 11 * dy, 'N', { 'font-weight': 700 }));
  }
}
