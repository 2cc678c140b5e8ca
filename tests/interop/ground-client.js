// A ground station on node-mavlink. It listens on a UDP port, lists every parameter of some systems, sets one on the last,
// and may download that one's first log. It prints what it got as JSON.
// Usage: ground-client.js PORT SYSTEMS NAME VALUE [LOG_FILE]
const dgram = require('node:dgram');
const fs = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const { MavLinkPacketSplitter, MavLinkPacketParser, MavLinkProtocolV2, common } = require('node-mavlink');

const [port, systemList, name, value, logPath] = process.argv.slice(2);
const systems = new Map(systemList.split(',').map((id) => [Number(id), { values: new Map(), count: Infinity, news: 0 }]));
const log = { entry: null, chunks: new Map(), news: 0 };
const socket = dgram.createSocket({ type: 'udp4', recvBufferSize: 1 << 20 });
const splitter = new MavLinkPacketSplitter();
const protocol = new MavLinkProtocolV2(255, 190);
let link;
let sequence = 0;

socket.on('message', (bytes, from) => {
  link = from;
  splitter.write(bytes);
});
splitter.pipe(new MavLinkPacketParser()).on('data', (packet) => {
  const type = common.REGISTRY[packet.header.msgid];
  const message = type && packet.protocol.data(packet.payload, type);
  const system = systems.get(packet.header.sysid);
  if (system && message instanceof common.ParamValue && message.paramIndex < message.paramCount) {
    system.news += system.values.has(message.paramIndex) ? 0 : 1;
    system.values.set(message.paramIndex, message);
    system.count = message.paramCount;
  } else if (message instanceof common.LogEntry && message.size > 0) {
    log.entry ??= message;
  } else if (message instanceof common.LogData && message.count > 0) {
    log.chunks.set(message.ofs, Buffer.from(message.data.slice(0, message.count)));
    log.news++;
  }
});

function send(type, targetSystem, fields = {}) {
  const message = Object.assign(new type(), { targetSystem, targetComponent: 1 }, fields);
  socket.send(protocol.serialize(message, sequence++ & 255), link.port, link.address);
}

// Asks again whenever half a second has brought nothing new.
async function until(isDone, ask, source = {}) {
  for (let news = NaN; !isDone(); await sleep(500)) {
    if (Number.isNaN(news) || source.news === news) ask();
    news = source.news;
  }
}

async function listParameters([id, system]) {
  send(common.ParamRequestList, id);
  await sleep(500);
  await until(
    () => system.values.size >= system.count,
    () => {
      if (system.values.size < 50 && system.count > 100) return send(common.ParamRequestList, id);
      const missing = [...Array(system.count).keys()].filter((index) => !system.values.has(index));
      missing.slice(0, 20).forEach((paramIndex) => send(common.ParamRequestRead, id, { paramIndex, paramId: '' }));
    },
    system,
  );
}

async function download(id) {
  const CHUNK = 90;
  await until(() => log.entry, () => send(common.LogRequestList, id, { start: 0, end: 0xffff }));
  const offsets = Array.from({ length: Math.ceil(log.entry.size / CHUNK) }, (_, index) => index * CHUNK);
  const firstMissing = () => offsets.find((offset) => !log.chunks.has(offset));
  await until(
    () => firstMissing() === undefined,
    () => send(common.LogRequestData, id, { id: log.entry.id, ofs: firstMissing(), count: log.entry.size - firstMissing() }),
    log,
  );
  send(common.LogRequestEnd, id);
  fs.writeFileSync(logPath, Buffer.concat(offsets.map((offset) => log.chunks.get(offset))));
}

async function main() {
  const last = [...systems.keys()].at(-1);
  const valueOn = (id) => [...systems.get(id).values.values()].find((each) => each.paramId === name).paramValue;
  await until(() => [...systems.values()].every((system) => system.news > 0), () => {});
  const began = performance.now();
  await Promise.all([...systems].map(listParameters));
  const listed = performance.now();
  await until(
    () => valueOn(last) === Number(value),
    () => send(common.ParamSet, last, { paramId: name, paramValue: Number(value), paramType: common.MavParamType.REAL32 }),
  );
  const set = performance.now();
  if (logPath) await download(last);
  console.log(JSON.stringify({
    counts: [...systems.values()].map((system) => system.values.size),
    values: [...systems.keys()].map(valueOn),
    listing_s: (listed - began) / 1000,
    download_s: (performance.now() - set) / 1000,
  }));
  process.exit(0);
}

setTimeout(() => {
  console.error('No end after two minutes.', [...systems.values()].map((system) => [system.values.size, system.count]), log.chunks.size);
  process.exit(1);
}, 120_000);
socket.bind(Number(port), '127.0.0.1', main);
