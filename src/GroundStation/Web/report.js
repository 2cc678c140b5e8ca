const { fleet, events, result, notes, lost, run, simulated, pictures, why_unknown: reasons, unknown_nodes: unknownNodes, end_s: lastS } = JSON.parse(byId('data').textContent);
const nodeCount = fleet.columns * fleet.rows;
const endS = Math.ceil(10 * lastS) / 10;
const field = new FieldView(byId('field'), fleet);
const recorded = (list) => list.filter((_, index) => events[index].length > 0);

// Calls back with the map after each change up to that time, and returns the last.
function playMap(own, untilS, afterChange = () => {}) {
  const letters = Array(nodeCount).fill('?');
  for (const event of own.filter((each) => (each.kind === 'map' || each.kind === 'boot') && each.time_s <= untilS)) {
    if (event.kind === 'boot') letters.fill('?');
    [['occupied', '#'], ['empty', '.'], ['unknown', '?']].forEach(([state, letter]) => event[state]?.forEach((number) => { letters[number - 1] = letter; }));
    if (event.kind === 'map') afterChange(event.time_s, letters);
  }
  return letters.join('');
}

// The PMF has one level on markers and one elsewhere.
function levels(markers) {
  const total = markers * fleet.occupied_value + (nodeCount - markers) * (1 - fleet.occupied_value);
  return [fleet.occupied_value / total, (1 - fleet.occupied_value) / total];
}

const finalMaps = events.map((own) => playMap(own, Infinity));
const reference = new Set(fleet.truth ?? Array.from({ length: nodeCount }, (_, node) => node + 1).filter((number) => finalMaps.some((map) => map[number - 1] === '#')));

function hellinger(map) {
  const [own, theirs] = [levels(countOf(map, '#')), levels(reference.size)];
  const gap = (letter, node) => (Math.sqrt(own[letter === '#' ? 0 : 1]) - Math.sqrt(theirs[reference.has(node + 1) ? 0 : 1])) ** 2;
  return Math.sqrt([...map].reduce((sum, letter, node) => sum + gap(letter, node), 0) / 2);
}

function curvesOf(measure) {
  return events.map((own, index) => {
    const points = own.length ? [[0, measure('?'.repeat(nodeCount))]] : [];
    playMap(own, Infinity, (timeS, letters) => points.push([timeS, measure(letters)]));
    return { id: fleet.robots[index].id, points: own.length ? [...points, [endS, points.at(-1)[1]]] : [] };
  });
}

const distances = curvesOf(hellinger);
const coverage = curvesOf((map) => (100 * (nodeCount - countOf(map, '?'))) / (nodeCount - fleet.keep_out.length));
const rightSinceS = distances.map(({ points }) => (points.at(-1)?.[1] === 0 ? points[points.findLastIndex(([, value]) => value > 0) + 1][0] : null));
const log = events.flatMap((own, index) => own.filter((event) => event.words && event.time_s >= 0 && event.time_s <= endS).map((event) => ({ ...event, index })))
  .sort((first, second) => first.time_s - second.time_s);

const row = (tag, cells) => html('tr', {}, ...cells.map((cell) => html(tag, {}, cell)));
const truthIsFound = fleet.truth && recorded(rightSinceS).every((timeS) => timeS !== null);

function showOutcome() {
  const [open, word] = [nodeCount - fleet.keep_out.length, featureWord(fleet)];
  const scored = truthIsFound ? ` Every craft has the true ${word}s.` : html('span', { class: 'alarm' }, `Not every craft has the true ${word}s.`);
  const unknownWords = result.unknown.some(({ node }) => finalMaps.some((map) => map[node - 1] === '.')) ? ' or in doubt' : ' to every craft';
  showClaim(byId('claim'), result, fleet);
  byId('outcome').textContent = [`${counted(result.found.length || finalMaps.reduce((most, map) => Math.max(most, countOf(map, '#')), 0), word)} found.`,
    unknownNodes ? `${unknownNodes} of ${counted(open, 'node')} unknown${result.verdict === 'suspect' ? ', since a suspect map calls none empty' : unknownWords}.` : 'No node is unknown.', `${counted(log.filter((event) => event.is_fault).length, 'fault')}.`, ''].join(' ');
  if (fleet.truth) byId('outcome').append(scored);
  const others = result.warnings.filter((each) => each.code !== result.cause?.code || each.robot !== result.cause.robot);
  byId('warnings').append(...[...Map.groupBy(others, (warning) => warning.text)].map(([text, alike]) => html('li', {}, warningText(text, alike.map((each) => each.robot)))));
  if (lost.length) byId('warnings').append(html('li', {}, html('b', {}, warningText('the record ends in flight', lost))));
  byId('notes').append(...notes.map((note) => html('li', {}, note)));
}

function showFound() {
  const [global, word] = [result.found.some((marker) => 'latitude_deg' in marker), featureWord(fleet)];
  const nodeWords = (node) => (!node ? 'outside' : finalMaps.some((map) => map[node - 1] === '#') ? node : `${node}, unconfirmed`);
  byId('found-title').textContent = result.found.length ? `Where the ${word}s are` : `No ${word} was placed`;
  byId('found').hidden = !result.found.length;
  byId('found').append(row('th', [fleet.labels.length ? 'label' : 'id', 'node', 'x, m', 'y, m', '± m', ...(global ? ['latitude', 'longitude'] : []), 'seen by']),
    ...result.found.map((marker) => row('td', [marker.label ?? marker.id, nodeWords(marker.node), ...[...marker.position_m, marker.sd_m].map((value) => fixed(value, 2)),
      ...(global ? [marker.latitude_deg.toFixed(7), marker.longitude_deg.toFixed(7)] : []), marker.observers.join(', ')])));
}

// Craft that agree on part of a map have reached no consensus.
function consensusWords() {
  const short = fleet.robots.filter((_, index) => events[index].length > 0 && rightSinceS[index] === null).map((robot) => robot.id);
  if (short.length) return `No consensus: ${short.length === recorded(events).length ? 'no robot ended' : `${robotsNamed(short)} did not end`} with ${fleet.truth ? 'the true map' : 'all that the fleet found'}`;
  if (result.verdict === 'suspect') return 'No consensus to rely on, since the map is suspect';
  if (unknownNodes && !fleet.truth) return 'No consensus: the survey ended before every node was seen';
  return `Time to consensus: ${Math.max(...recorded(rightSinceS)).toFixed(1)} s, on ${counted(reference.size, featureWord(fleet))}`;
}

function showRobots() {
  byId('verdict').textContent = consensusWords();
  byId('summary').append(row('th', ['robot', `${featureWord(fleet)}s`, fleet.truth ? 'true from' : 'had them all from', 'meetings', 'faults', 'why it stopped', 'end']), ...fleet.robots.map((robot, index) => {
    const count = (matches) => log.filter((event) => event.index === index && matches(event)).length;
    const phases = events[index].filter((event) => event.kind === 'phase');
    const [end, stop] = [phases.at(-1), phases.find((event) => event.time_s >= 0 && !['waiting', 'arming', 'climbing', 'surveying'].includes(event.phase))];
    return row('td', [titleOf(robot), countOf(finalMaps[index], '#'), rightSinceS[index] === null ? 'never' : `${rightSinceS[index].toFixed(1)} s`,
      count((event) => event.kind === 'meeting'), count((event) => event.is_fault), stop?.text ?? '',
      end?.phase === 'landed' ? end.text : end ? `the record ends while ${end.phase.replace('_', ' ')}` : 'did not fly']);
  }));
}

function showCalibration() {
  const names = Object.keys(result.calibration[0]?.estimates ?? {});
  const words = (name, estimate) => (estimate ? [estimate.value, estimate.sd].map((value) => fixed(value, name.endsWith('_deg') ? 1 : 3)).join(' ± ') : '');
  byId('calibrations').hidden = !names.length;
  byId('calibration').append(row('th', ['', ...result.calibration.map((each) => `robot ${each.robot}`)]), row('td', ['status', ...result.calibration.map((each) => each.status)]),
    ...names.map((name) => row('td', [name, ...result.calibration.map((each) => words(name, each.estimates?.[name]))])));
}

function showLog() {
  byId('log').append(...log.map((event) => {
    const jump = html('button', {}, `${event.time_s.toFixed(1)} s`);
    jump.onclick = () => show(event.time_s);
    return fill(row('td', [jump, `robot ${fleet.robots[event.index].id}`, event.is_fault ? `! ${event.words}` : event.words]), { class: event.is_fault ? 'fault' : '' }, []);
  }));
}

function show(timeS) {
  byId('time').value = timeS;
  byId('clock').textContent = `${timeS.toFixed(1)} s`;
  const maps = events.map((own) => playMap(own, timeS));
  const cutOff = events.map((own) => own.length === 0 || (timeS > own.at(-1).time_s + 2 && own.findLast((event) => event.kind === 'phase')?.phase !== 'landed'));
  const merged = mergeMaps(cutOff.every(Boolean) ? maps : maps.filter((_, index) => !cutOff[index]));
  const upTo = (own, kind) => own.filter((event) => event.kind === kind && event.time_s <= timeS && event.position_m);
  field.show(merged, events.map((own, index) => {
    const track = upTo(own, 'track');
    const stale = track.length > 0 && timeS - track.at(-1).time_s > 2 && track.at(-1).position_m[2] > 0.3;
    return { id: fleet.robots[index].id, at: track.at(-1)?.position_m, trail: track.map((event) => event.position_m), stale };
  }), timeS >= lastS ? reasons : [], events.flatMap((own) => upTo(own, 'meeting')).filter((event) => event.position_m[2] > 0.3).map((event) => event.position_m));
  drawRobotMaps(byId('maps'), fleet, maps.map((map, index) => {
    const [markers, [high, low]] = [countOf(map, '#'), levels(countOf(map, '#'))];
    return { map, stale: cutOff[index], caption: markers ? `PMF ${high.toPrecision(3)} on ${counted(markers, featureWord(fleet))}, ${low.toPrecision(3)} elsewhere` : `PMF ${low.toPrecision(3)} everywhere` };
  }), merged);
  drawChart(byId('hellinger'), distances, 0.1, timeS);
  drawChart(byId('coverage'), coverage, 100, timeS);
  log.forEach((event, index) => {
    const row = byId('log').children[index];
    row.classList.toggle('future', event.time_s > timeS);
    row.hidden = byId('faults-only').checked && !event.is_fault;
  });
}

let player = null;
function setPlaying(playing) {
  clearInterval(player);
  player = playing ? setInterval(() => {
    const nextS = Math.min(endS, byId('time').valueAsNumber + Math.max(0.2, endS / 200));
    show(nextS);
    if (nextS >= endS) setPlaying(false);
  }, 100) : null;
  byId('play').textContent = playing ? 'Pause' : 'Play';
}

document.title = `${fleet.mission}: ${result.verdict}, flight report`;
byId('mission').textContent = `${simulated ? 'Simulated flight' : 'Flight'} report: ${fleet.mission}`;
byId('method').textContent = `${fleet.method}; run ${run}`;
byId('map-legend').textContent = mapLegend(fleet, result.verdict, reasons);
byId('reference').textContent = fleet.truth ? 'the true map' : 'all robots’ final markers together';
byId('time').max = endS;
byId('time').oninput = byId('faults-only').onchange = () => show(byId('time').valueAsNumber);
byId('play').onclick = () => {
  if (!player && byId('time').valueAsNumber >= endS) show(0);
  setPlaying(!player);
};
showOutcome();
showFound();
showPictures(result.found, reasons, pictures);
showRobots();
showCalibration();
showLog();
show(endS);
