// Connects to the given TCP port. Answers each velocity setpoint with a LOCAL_POSITION_NED
// and each command with its ACK, in the MAVLink version that the frame came in.
const net = require('node:net');
const { MavLinkPacketSplitter, MavLinkPacketParser, MavLinkProtocolV1, MavLinkProtocolV2, common, send } = require('node-mavlink');

const socket = net.connect(Number(process.argv[2]), '127.0.0.1');
socket.pipe(new MavLinkPacketSplitter()).pipe(new MavLinkPacketParser()).on('data', (packet) => {
  const protocol = packet.protocol instanceof MavLinkProtocolV1 ? new MavLinkProtocolV1(7, 1) : new MavLinkProtocolV2(7, 1);
  const received = packet.protocol.data(packet.payload, common.REGISTRY[packet.header.msgid]);
  if (received instanceof common.SetPositionTargetLocalNed) {
    const { timeBootMs, vx, vy, vz, yaw } = received;
    send(socket, Object.assign(new common.LocalPositionNed(), { timeBootMs, x: yaw, y: 0, z: 0, vx, vy, vz }), protocol);
  } else if (received instanceof common.CommandLong) {
    send(socket, Object.assign(new common.CommandAck(), { command: received.command, result: received._param1 }), protocol);
  }
});
socket.on('close', () => process.exit(0));
