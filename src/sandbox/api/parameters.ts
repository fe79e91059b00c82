import { ApiError, invalid } from './errors.ts';

const MAP_ENTRY = /^([^[\]]+)\[([^[\]]*)\]\.([^[\]]+)$/;
const LISTS = /(ids|list|names|^keypairs|^accounts|^details)$/;
const LONGER_LIMITS: Record<string, number> = { userdata: 1048576, publickey: 5120, displaytext: 4096, url: 2048 };

const isControl = (char: string): boolean => (char < ' ' && char !== '\n' && char !== '\r') || char === '\x7f';

/** A request's parameters, with their names folded and their maps unpacked. */
export class Parameters {
  /** The command as responses and error texts spell it. */
  readonly #label: string;
  readonly #values = new Map<string, string>();
  readonly #maps = new Map<string, Map<string, Record<string, string>>>();

  constructor(label: string, sent: ReadonlyMap<string, string>, isKnown: (name: string) => boolean) {
    this.#label = label;
    for (const [sentName, value] of sent) {
      if (value.split('').some(isControl)) {
        throw invalid(`Received value containing illegal ASCII non-printable characters for parameter ${sentName}`);
      }
      const [, base = sentName, index, field] = MAP_ENTRY.exec(sentName) ?? [];
      const name = base.toLowerCase();
      if (!isKnown(name)) continue;
      if (index !== undefined && field !== undefined) this.#addToMap(name, index, field, value);
      else this.#add(name, value);
    }
  }

  #add(name: string, value: string): void {
    if (name.includes('[')) {
      throw new ApiError(
        430,
        `Unable to decode parameter ${name}; if specifying an object array, please use parameter[index].field=XXX, e.g. userGroupList[0].group=httpGroup`,
      );
    }
    const limit = LONGER_LIMITS[name] ?? 255;
    if (value.length > limit && !LISTS.test(name)) {
      throw this.badValue(`. Value greater than max allowed length ${limit} for param: ${name}`);
    }
    this.#values.set(name, value);
  }

  #addToMap(name: string, index: string, field: string, value: string): void {
    const entries = this.#maps.get(name) ?? new Map<string, Record<string, string>>();
    this.#maps.set(name, entries.set(index, { ...entries.get(index), [field]: value }));
  }

  badValue(detail: string): ApiError {
    return invalid(`Unable to execute API command ${this.#label} due to invalid value${detail}`);
  }

  missing(name: string): ApiError {
    return invalid(`Unable to execute API command ${this.#label} due to missing parameter ${name}`);
  }

  has(name: string): boolean {
    return this.#values.has(name) || this.#maps.has(name);
  }

  text(name: string): string | undefined {
    return this.#values.get(name);
  }

  /** For the parameters that CloudStack ignores when they are empty. */
  filled(name: string): string | undefined {
    return this.text(name) === '' ? undefined : this.text(name);
  }

  required(name: string): string {
    const value = this.text(name);
    if (value === undefined) throw this.missing(name);
    if (value === '') throw invalid(`Invalid value provided for API arg: ${name}`);
    return value;
  }

  integer(name: string): number | undefined {
    const value = this.text(name);
    if (value === undefined) return undefined;
    if (!/^[+-]?\d+$/.test(value)) throw this.badValue(` ${value} for parameter ${name}`);
    return Number(value);
  }

  /** Milliseconds since 1970. A date without an offset is in the server's time zone, which is UTC here. */
  date(name: string): number | undefined {
    const value = this.text(name);
    if (value === undefined) return undefined;
    const [, day, time = '00:00:00', offset = 'Z'] =
      /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d:\d\d)(Z|[+-]\d{4})?)?$/.exec(value) ?? [];
    const parsed = day === undefined ? NaN : Date.parse(`${day}T${time}${offset}`);
    if (!Number.isNaN(parsed)) return parsed;
    throw invalid(
      `Unable to parse date ${value} for command ${this.#label}, please pass dates in the format mentioned in the api documentation`,
    );
  }

  flag(name: string): boolean | undefined {
    const value = this.text(name);
    return value === undefined ? undefined : value.toLowerCase() === 'true';
  }

  list(name: string): string[] {
    return this.text(name)?.split(',').filter(Boolean) ?? [];
  }

  /** The entries of `name[n].field`, by index. */
  entries(name: string): Record<string, string>[] {
    return [...(this.#maps.get(name) ?? [])].sort(([one], [other]) => Number(one) - Number(other)).map(([, e]) => e);
  }

  /** All entries of `name[n].field` as one record. */
  merged(name: string): Record<string, string> {
    return Object.fromEntries(this.entries(name).flatMap((entry) => Object.entries(entry)));
  }
}
