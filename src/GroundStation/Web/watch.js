'use strict';

const POLL_MS = 250;
const RESULTS = { accepted: '✓', waiting: '… waiting', no_answer: '✕ NO ANSWER', preflight_failed: '✕ PREFLIGHT FAILED', not_started: '✕ DID NOT START', not_flying: '– not flying', already_flying: '– already flying', not_obeyed: '✕ NOT OBEYED' };
const ORDER_NAMES = { ...ORDERS, continue: 'Continue', on_pad: 'On its pad', retire: 'Retire' };
let fleet;
let rows;
let field;
let alerts;
let loggedUpTo = 0;
let latest;
let refusal = null;

async function api(path, method = 'GET') {
  const response = await fetch(`api/${path}`, { method, headers: { Authorization: `Bearer ${location.hash.slice(1)}` }, signal: AbortSignal.timeout(2000) });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

const isUnfinished = () => ['incomplete', 'suspect'].includes(latest.verdict) && latest.craft.some((craft) => craft.live && craft.run);

function confirmStart(ids, onlyContinues = false) {
  const named = (robots) => `${robots.length > 1 ? 'Robots' : 'Robot'} ${robots.join(', ')}`;
  const unheard = latest.craft.filter((craft) => !craft.live).map((craft) => craft.robot);
  byId('confirm-text').replaceChildren(
    `${named(ids)} will arm and take off. Is everybody outside the fence? `,
    unheard.length ? html('span', { class: 'alarm' }, `${named(unheard)} cannot be heard and will not start.`) : '');
  byId('continue').hidden = !isUnfinished();
  byId('confirm-survey').hidden = onlyContinues || !isUnfinished();
  byId('start-new').hidden = onlyContinues;
  return answerTo(byId('confirm'));
}

function confirmRetire([id]) {
  byId('retire-text').textContent = `The others will fly through the airspace of robot ${id}. Have you seen it on the ground, or is it gone?`;
  return answerTo(byId('confirm-retire'));
}

function answerTo(dialog) {
  dialog.returnValue = '';
  dialog.showModal();
  return new Promise((resolve) => { dialog.onclose = () => resolve(dialog.returnValue); });
}

async function send(asked, ids) {
  const kind = await ({ start: confirmStart, continue: (robots) => confirmStart(robots, true), retire: confirmRetire }[asked]?.(ids) ?? asked);
  if (!kind) return;
  try {
    await api(`command/${kind}?${ids.map((id) => `robot=${id}`).join('&')}`, 'POST');
    refusal = null;
  } catch (error) {
    refusal = `${ORDER_NAMES[kind]} was NOT sent: ${error.message}`;
  }
  showAnswers();
}

function showAnswers() {
  const order = latest?.order;
  const unfit = latest?.craft.filter((craft) => craft.live && isOnGround(craft) && !craft.ready).map((craft) => craft.robot) ?? [];
  const groups = Map.groupBy(order?.answers ?? [], (answer) => answer.result);
  const parts = [...groups].map(([result, answers]) => html('span', { class: RESULTS[result].startsWith('✕') ? 'alarm' : '' },
    `${result === 'accepted' ? '✓ acknowledged by' : `${RESULTS[result]}:`} ${answers.map((answer) => answer.robot).join(', ')}${result === 'not_obeyed' || result === 'not_started' ? `. ${[...new Set(answers.flatMap((answer) => answer.failures))].join(' ')}` : ''}`));
  byId('answers').replaceChildren(
    ...(refusal ? [html('span', { class: 'alarm' }, refusal)] : order ? [html('b', {}, `${ORDER_NAMES[order.kind].toUpperCase()} `), ...parts.flatMap((part) => [part, '\u2003'])] : []),
    unfit.length ? `Start all is blocked: preflight fails on robot ${unfit.join(', ')}.` : '');
}

// In the header, so that trouble shows even when its craft has scrolled out of sight.
function showTally(craft) {
  const groups = Map.groupBy(craft, (each) => (each.live || each.age_s === null ? each.state : 'stale'));
  byId('tally').replaceChildren(...[...groups].flatMap(([state, members]) => [
    TROUBLES.includes(state) ? html('span', { class: 'alarm' }, `${state}: ${robotsNamed(members.map((each) => each.robot))}`) : html('b', {}, `${members.length} ${state}`), '\u2003']));
}

function showLinks(craft) {
  const cell = (from, to) => {
    const link = from.live && from.report?.links.find((each) => each.peer === to.robot);
    if (!link) return html('td', {}, from === to ? '' : '?');
    return html('td', { class: link.quality < 0.5 ? 'weak' : '' }, `${Math.round(100 * link.quality)}%`, html('br'), html('small', {}, `${link.meetings} met`));
  };
  byId('links').replaceChildren(
    html('tr', {}, html('th', {}, 'hears →'), ...craft.map((each) => html('th', {}, each.robot))),
    ...craft.map((from) => html('tr', {}, html('th', {}, from.robot), ...craft.map((to) => cell(from, to)))));
}

function showClock({ elapsed_s: elapsedS, time_left_s: leftS }) {
  const minutes = (timeS) => `${Math.floor(Math.max(0, timeS) / 60)}:${`${Math.floor(Math.max(0, timeS) % 60)}`.padStart(2, '0')}`;
  byId('clock').replaceChildren(...(elapsedS === null ? [html('b', {}, minutes(fleet.duration_s)), ' allowed']
    : [html('b', {}, minutes(elapsedS)), ' flown', ...(leftS === null ? [] : [html('br'), html('b', {}, minutes(leftS)), ' left'])]));
}

function showWorkLeft(left) {
  const time = (timeS) => (timeS < 100 ? `${timeS} s` : `${Math.round(timeS / 60)} minutes`);
  byId('work-left').textContent = !left?.nodes ? ''
    : `${counted(left.nodes, 'node')} left${left.flying_s ? `: about ${time(left.flying_s)} of flying${left.sorties > 1 ? `, on ${left.sorties} batteries each` : ''}` : ''}`;
}

function showLog(lines) {
  const log = byId('log');
  lines.filter((line) => line.number > loggedUpTo).forEach((line) => log.prepend(html('tr', { class: line.trouble ? 'fault' : '' },
    ...[new Date(line.at).toTimeString().slice(0, 8), line.robot ? `robot ${line.robot}` : 'fleet', `${line.trouble ? '! ' : ''}${line.text}`].map((cell) => html('td', {}, cell)))));
  loggedUpTo = lines.at(-1)?.number ?? 0;
  while (log.children.length > 1000) log.lastChild.remove();
}

function show(state) {
  latest = state;
  const { craft } = state;

  // A stale map only lags, so it is left out of the comparison while any is live.
  const live = craft.filter((each) => each.live);
  const heard = live.length ? live : craft.filter((each) => each.age_s !== null);
  const merged = mergeMaps((heard.length ? heard : craft).map((each) => each.map));
  const grounded = craft.filter((each) => each.live && isOnGround(each));
  rows.forEach((row, index) => row.update(craft[index]));
  byId('start').disabled = grounded.length === 0 || grounded.some((each) => !each.ready);
  byId('continue-all').hidden = !isUnfinished() || grounded.length === 0;
  byId('continue-all').disabled = !grounded.some((each) => each.ready);
  showWorkLeft(state.work_left);
  showAnswers();
  showTally(craft);
  showClock(state);
  showLog(state.log);
  alerts.show(state.alerts);
  byId('mesh').hidden = !state.mesh_problem;
  byId('mesh').textContent = state.mesh_problem;
  const band = fleet.robots.some((robot) => robot.sector) ? ' Shaded band: the air that a craft has reserved, which the others wait for.' : '';
  byId('map-legend').textContent = mapLegend(fleet, state.verdict, state.why_unknown) + band;
  byId('why').hidden = !state.why_unknown.length;
  byId('reasons').replaceChildren(...state.why_unknown.map(reasonLine));
  byId('claim').hidden = !state.verdict;
  if (state.verdict) showClaim(byId('claim'), state, fleet);
  field.show(merged, craft.map((each) => ({ id: each.robot, at: each.position_m, trail: each.trail, stale: !each.live, reservation: each.report?.reservation })), state.why_unknown);
  drawRobotMaps(byId('maps'), fleet, craft.map((each) => ({ map: each.map, stale: !each.live, caption: `${counted(each.occupied.length, featureWord(fleet))}${each.live ? '' : ', STALE'}` })), merged);
  const disputed = countOf(merged, '!');
  const unshared = [...merged].filter((letter, node) => letter === '#' && heard.some((each) => each.map[node] !== '#')).length;
  const agreement = unshared ? `not all have heard of ${counted(unshared, featureWord(fleet))}` : `they agree on the ${featureWord(fleet)}s`;
  byId('agreement').textContent = heard.length < 2 ? '' : disputed ? `: they disagree on ${counted(disputed, 'node')}` : `: ${agreement}`;
  const curves = (name) => craft.map((each) => ({ id: each.robot, points: state.times_s.map((timeS, at) => [timeS, each[name][at]]) }));
  drawChart(byId('coverage'), curves('coverage'), 100);
  drawChart(byId('hellinger'), curves('hellinger'), 0.25);
  showLinks(craft);
}

function build() {
  alerts = new Alerts(`${fleet.mission}: OnboardConsensus`);
  field = new FieldView(byId('field'), fleet);
  byId('mission').textContent = fleet.mission;
  byId('method').textContent = fleet.method;
  byId('reference').textContent = fleet.truth ? 'the true map' : 'all robots’ markers together';
  rows = fleet.robots.map((robot, index) => new CraftRow(robot, index, send));
  byId('craft').classList.toggle('crowd', isCrowd());
  byId('craft').replaceChildren(...rows.map((row) => row.element));
  ['hold', 'resume', 'land', 'land_here'].forEach((kind) => { byId(kind).onclick = () => send(kind, fleet.robots.map((robot) => robot.id)); });
  const ready = () => latest.craft.filter((each) => each.live && each.ready).map((each) => each.robot);
  byId('start').onclick = () => send('start', ready());
  byId('continue-all').onclick = () => send('continue', ready());
}

async function poll() {
  try {
    if (!fleet) {
      fleet = await (await api('fleet')).json();
      build();
    }
    show(await (await api('state')).json());
    for (const row of rows.filter((each) => !each.more.hidden)) {
      const response = await api(`thumbnail/${row.id}`);
      row.showThumbnail(response.status === 200 ? new Uint8Array(await response.arrayBuffer()) : null);
    }
    byId('offline').hidden = true;
  } catch (error) {
    byId('offline').hidden = false;
    byId('offline').textContent = error.message.startsWith('Refused') ? error.message
      : 'STALE: the ground station does not answer, so nothing here is live and no button works. The fleet flies on by itself.';
    alerts?.show(latest?.craft.some((each) => each.phase && !isOnGround(each)) ? [{ key: 'station', text: 'The ground station is lost' }] : []);
  }
  document.body.classList.toggle('offline', !byId('offline').hidden);
  setTimeout(poll, POLL_MS);
}

poll();
