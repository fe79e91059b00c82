const UUID = /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}/gi;
const PUBLIC_ADDRESS = /^203\.0\.113\.\d+$/;
const DATE = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d[+-]\d{4}$/;
const PLACEHOLDER = /^<.*>$/;

/** CloudStack picks these, so they are compared only where a request named the value. */
const PICKED = ['ipaddress', 'vmipaddress', 'macaddress', 'networkdomain'];

/** The sandbox must report these wherever CloudStack did. Its other fields are compared only if it has them. */
const REQUIRED = new Set(
  `count id jobid name state success errorcode jobstatus jobresult account projectid zoneid created size tags key value
  nic ipaddress macaddress secondaryip securitygroup affinitygroup ingressrule egressrule publicip keypairs userdata
  password virtualmachineid deviceid attached networkid vpcid aclid associatednetworkid templateid snapshotid cidr
  cidrlist destcidrlist startport endport icmptype icmpcode service egressdefaultpolicy`.split(/\s+/),
);

/** Error texts are compared without the ids, numbers and printed Java objects in them. */
const gist = (text) =>
  text
    .replace(/\{.*?\}(?=$|[\w\s,.;:\]])/g, '{}')
    .replace(UUID, 'U')
    .replace(/cs[\da-f]+cloud/, 'csNcloud')
    .replace(/\d+/g, 'N');

/** Generated names hold database ids and times. */
const withoutSerials = (name) => name.replace(/(ROOT|DATA)-\d+(_\d{14})?|^\d+(?= - API key pair)/, '$1');

const isObject = (value) => typeof value === 'object' && value !== null;

/** Compares answers with recorded ones, and learns which of the sandbox's ids stand for which recorded ids. */
export class Comparison {
  #bound = new Map();
  #named = new Set();

  bind(recorded, actual) {
    this.#bound.set(recorded, actual);
  }

  /** Recorded parameters with the sandbox's ids in them. */
  translate(params) {
    const translate = (value) => {
      if (!this.#bound.has(value)) this.#named.add(value);
      return this.#bound.get(value) ?? this.#translateIds(value);
    };
    return Object.fromEntries(Object.entries(params).map(([name, value]) => [name, translate(String(value))]));
  }

  /** A line for each way in which `actual` differs. */
  differences(recorded, actual, path = '') {
    if (Array.isArray(recorded) && Array.isArray(actual)) return this.#ofLists(recorded, actual, path);
    if (isObject(recorded) && isObject(actual)) {
      const keys = new Set([...Object.keys(actual), ...Object.keys(recorded).filter((key) => REQUIRED.has(key))]);
      keys.delete('uuidList');
      return [...keys].flatMap((key) => this.differences(recorded[key], actual[key], `${path}.${key}`));
    }
    if (this.#agree(recorded, actual, path.split('.').at(-1))) return [];
    return [`${path}: recorded ${JSON.stringify(recorded)}, got ${JSON.stringify(actual)}`];
  }

  #translateIds(text) {
    const withAddresses = text.replace(/[\d.]+(?=\/32)/g, (address) => this.#bound.get(address) ?? address);
    return withAddresses.replace(UUID, (id) => {
      const bound = this.#bound.get(id.toLowerCase()) ?? id;
      return id === id.toLowerCase() ? bound : bound.toUpperCase();
    });
  }

  /** Many listings have no stable order, so each recorded row is paired with the one most like it. */
  #ofLists(recorded, actual, path) {
    if (recorded.length !== actual.length) return [`${path}: recorded ${recorded.length} rows, got ${actual.length}`];
    const unpaired = [...actual];
    return recorded.flatMap((row) => {
      const distances = unpaired.map((candidate) => {
        const bound = this.#bound;
        this.#bound = new Map(bound);
        const distance = this.differences(row, candidate, path).length;
        this.#bound = bound;
        return distance;
      });
      const [closest] = unpaired.splice(distances.indexOf(Math.min(...distances)), 1);
      return this.differences(row, closest, path);
    });
  }

  #agree(recorded, actual, key) {
    if (typeof recorded !== 'string' || typeof actual !== 'string') return recorded === actual;
    if (key === 'errortext') return gist(recorded).startsWith(gist(actual));
    if (PLACEHOLDER.test(recorded)) return true;
    if (DATE.test(recorded)) return DATE.test(actual);
    const isPicked = PICKED.includes(key) || PUBLIC_ADDRESS.test(recorded);
    const isId = recorded.replace(UUID, '') === '' && recorded !== '';
    if (!this.#bound.has(recorded) && (isId || (isPicked && !this.#named.has(recorded)))) {
      this.#bound.set(recorded, actual);
    }
    const expected = this.#bound.get(recorded) ?? this.#translateIds(recorded);
    return withoutSerials(expected) === withoutSerials(actual);
  }
}
