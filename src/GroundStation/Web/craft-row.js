// One craft's line on the live page. It is built once and updated in place, so that no button moves under a finger.
'use strict';

const AGENT_FLIES = ['arming', 'climbing', 'surveying', 'returning', 'descending', 'landing'];
const ORDERS = { start: 'Start', hold: 'Hold', resume: 'Resume', land: 'Return', land_here: 'Land here' };
const TROUBLES = ['stale', 'not heard', 'not ready', 'handed over'];
const isOnGround = (craft) => craft.phase === 'waiting' || craft.phase === 'landed';
const isCrowd = () => fleet.robots.length > 4;
const LEVEL_SIGNS = { pass: '✓', warn: '! Warning,', fail: '✕ FAILS,' };

class CraftRow {
  constructor(robot, index, send) {
    this.id = robot.id;
    this.buttons = Object.fromEntries(Object.entries(ORDERS).map(([kind, label]) => {
      const button = html('button', { class: kind, 'aria-label': `${label} robot ${robot.id}` }, label);
      button.onclick = () => send(kind, [robot.id]);
      return [kind, button];
    }));
    [this.state, this.facts, this.problems, this.checks] = [html('span', { class: 'state' }), html('div', { class: 'muted' }), html('ul'), html('ul')];
    [this.picture, this.caption] = [html('canvas', { hidden: '' }), html('div', { class: 'muted' })];
    const close = html('button', { 'aria-label': `Close the panel of robot ${robot.id}` }, 'Close');
    this.more = html('div', { class: 'more', hidden: '' }, html('div', { class: 'bar' }, html('b', {}, titleOf(robot)), close), this.picture, this.caption, html('b', {}, 'Checks, as last run on the ground'), this.checks);
    this.toggle = html('button', { 'aria-label': `Camera and checks of robot ${robot.id}`, 'aria-expanded': false }, 'More');
    this.toggle.onclick = close.onclick = () => {
      const opens = this.more.hidden;
      rows.forEach((row) => row.showMore(opens && row === this));
    };
    this.onPad = html('button', { hidden: '' }, `Robot ${robot.id} stands on its pad`);
    this.onPad.onclick = () => send('on_pad', [robot.id]);
    this.retire = html('button', { hidden: '' }, `Retire robot ${robot.id}`);
    this.retire.onclick = () => send('retire', [robot.id]);
    this.element = html('div', { class: 'craft', 'data-robot': robot.id },
      html('div', { class: 'line' }, badge(robot.id, index), html('div', { class: 'who' }, this.state, ' ', html('span', { class: 'name' }, isCrowd() && robot.name === `robot ${robot.id}` ? '' : robot.name), this.facts),
        html('div', { class: 'buttons' }, ...Object.values(this.buttons), this.toggle)),
      this.problems, this.onPad, this.retire, this.more);
  }

  // The panel floats beside the list, so that it pushes no other craft's buttons away.
  showMore(isOpen) {
    this.more.hidden = !isOpen;
    this.toggle.setAttribute('aria-expanded', isOpen);
  }

  update(craft) {
    const stale = !craft.live && craft.age_s !== null;
    this.element.classList.toggle('stale', !craft.live);
    this.state.textContent = stale ? `stale ${Math.round(craft.age_s)} s` : craft.state;
    this.state.classList.toggle('alarm', !craft.live || TROUBLES.includes(craft.state));
    this.facts.title = this.facts.textContent = [
      stale && `was ${craft.state}`,
      craft.battery_percent !== null && `battery ${craft.battery_percent}%`,
      craft.position_m && !isOnGround(craft) && `${fixed(craft.position_m[2], 1)} m up`,
      !stale && craft.state !== 'not ready' && craft.report?.reason,
      craft.report?.px4_text && `PX4: ${craft.report.px4_text}`,
    ].filter(Boolean).join(' · ');

    // A craft that is not heard may still be reached through its peers, so stopping it is always on offer.
    const mayBeFlying = !craft.live || AGENT_FLIES.includes(craft.phase);
    this.buttons.start.disabled = !(craft.live && craft.ready);
    this.buttons.hold.disabled = this.buttons.land.disabled = this.buttons.land_here.disabled = !mayBeFlying;
    this.buttons.resume.disabled = craft.live && craft.state !== 'holding';
    this.retire.hidden = craft.live;

    const checks = craft.report?.checks ?? [];
    this.onPad.hidden = !(craft.live && isOnGround(craft) && checks.some((check) => check.name === 'pad' && check.remedy?.includes('on-pad')));
    const isUrgent = (check) => isOnGround(craft) && (check.level === 'fail' || (check.level === 'warn' && !isCrowd()));
    const item = (check) => html('li', {}, html('b', {}, `${LEVEL_SIGNS[check.level]} ${check.name}: `), `${check.detail}. ${check.remedy ?? ''}`);
    this.problems.replaceChildren(...checks.filter(isUrgent).map(item));
    this.checks.replaceChildren(...checks.filter((check) => !isUrgent(check)).map(item));
  }

  // The format is in docs/wire-format.md. Null means that no recent picture has come.
  showThumbnail(bytes) {
    this.picture.hidden = !bytes;
    this.caption.textContent = 'Waiting for a picture from the camera.';
    if (!bytes) return;
    const [width, height, count] = bytes;
    const zoom = 3;
    [this.picture.width, this.picture.height] = [width * zoom, height * zoom];
    const pen = this.picture.getContext('2d');
    for (let pixel = 0; pixel < width * height; pixel++) {
      const level = 17 * ((bytes[3 + 10 * count + (pixel >> 1)] >> (pixel % 2 ? 0 : 4)) & 15);
      pen.fillStyle = `rgb(${level} ${level} ${level})`;
      pen.fillRect((pixel % width) * zoom, Math.floor(pixel / width) * zoom, zoom, zoom);
    }

    Object.assign(pen, { strokeStyle: '#ffd84d', lineWidth: 4 });
    const ids = Array.from({ length: count }, (_, marker) => {
      const at = 3 + 10 * marker;
      pen.beginPath();
      [0, 1, 2, 3].forEach((corner) => pen.lineTo(bytes[at + 2 + 2 * corner] * zoom, bytes[at + 3 + 2 * corner] * zoom));
      pen.closePath();
      pen.stroke();
      return bytes[at] + 256 * bytes[at + 1];
    });
    this.caption.textContent = ids.length ? `In view: ${ids.map((id) => fleet.labels[id] ?? `marker id ${id}`).join(', ')}.` : 'No marker in view.';
  }
}
