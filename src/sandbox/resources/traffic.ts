import type { Call } from '../api/call.ts';
import type { Traffic } from '../state/network-model.ts';

export const isPort = (port: number): boolean => port >= 0 && port <= 65535;

export const isProtocolNumber = (protocol: string): boolean => /^\d+$/.test(protocol) && Number(protocol) <= 255;

export const trafficAskedFor = (call: Call, protocol: string): Traffic => ({
  protocol: protocol.trim().toLowerCase(),
  startPort: call.integer('startport'),
  endPort: call.integer('endport'),
  icmpType: call.integer('icmptype'),
  icmpCode: call.integer('icmpcode'),
});
