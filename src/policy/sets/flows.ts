import * as packets from './packets.ts';
import type { Packets } from './packets.ts';
import * as ranges from './ranges.ts';

/** Connections from every source to every destination that is listed under the same traffic. */
export interface Flows {
  sources: Packets;
  destinations: Packets;
}

/** Drops the traffic that only one end has. The result is a list, empty if no connection is left. */
export function connect(sources: Packets, destinations: Packets): Flows[] {
  if (packets.isEmpty(sources) || packets.isEmpty(destinations)) return [];
  const traffic = ranges.intersect(packets.trafficOf(sources), packets.trafficOf(destinations));
  if (traffic.length === 0) return [];
  return [{ sources: packets.withTraffic(sources, traffic), destinations: packets.withTraffic(destinations, traffic) }];
}

/** Divides flows into those within a limit and the rest. An end that the limit omits is not limited. */
export function divide(flows: Flows, limit: Partial<Flows>): { within: Flows[]; beyond: Flows[] } {
  const excess = (end: keyof Flows) => (limit[end] ? packets.subtract(flows[end], limit[end]) : packets.NO_PACKETS);
  const [extraSources, extraDestinations] = [excess('sources'), excess('destinations')];
  if (packets.isEmpty(extraSources) && packets.isEmpty(extraDestinations)) return { within: [flows], beyond: [] };

  const sources = packets.subtract(flows.sources, extraSources);
  return {
    within: connect(sources, packets.subtract(flows.destinations, extraDestinations)),
    beyond: [...connect(extraSources, flows.destinations), ...connect(sources, extraDestinations)],
  };
}
