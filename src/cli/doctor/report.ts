export interface Finding {
  /** `change` is advice: the gateway works without it. `broken` means that it cannot serve. */
  level: 'ok' | 'change' | 'broken';
  text: string;
}

export type Report = Record<string, Finding[]>;

export const ok = (text: string): Finding => ({ level: 'ok', text });
export const change = (text: string): Finding => ({ level: 'change', text });
export const broken = (text: string): Finding => ({ level: 'broken', text });

export const isBroken = (report: Report): boolean =>
  Object.values(report)
    .flat()
    .some(({ level }) => level === 'broken');

export const render = (report: Report): string =>
  Object.entries(report)
    .map(([title, findings]) =>
      [title, ...findings.map(({ level, text }) => `  ${level.padEnd(7)} ${text}`)].join('\n'),
    )
    .join('\n\n');
