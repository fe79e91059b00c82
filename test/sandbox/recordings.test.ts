import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { replay } from './replay/replay.ts';

const directory = new URL('../../../shared/cloudstack/recordings/', import.meta.url);
const files = existsSync(directory) ? readdirSync(directory).filter((file) => file.endsWith('.jsonl')) : [];

const tally = (reasons) =>
  [...new Set(reasons)].map((reason) => `${reasons.filter((other) => other === reason).length} x ${reason}`).join('; ');

describe('the sandbox answers as a recorded CloudStack did', () => {
  if (files.length === 0) it.skip('needs the recordings, which are kept outside the repository');

  for (const file of files) {
    it(file, { timeout: 60_000 }, async ({ annotate }) => {
      const lines = readFileSync(new URL(file, directory), 'utf8').trim().split('\n');
      const calls = lines.map((line) => JSON.parse(line));

      const { exact, differing, notReplayed, failures } = await replay(file.replace('.jsonl', ''), calls);

      await annotate(`${exact} of ${calls.length} calls match`);
      if (differing.length > 0) await annotate(`Known differences: ${tally(differing)}`);
      if (notReplayed.length > 0) await annotate(`Not replayed: ${tally(notReplayed)}`);
      expect(failures).toEqual([]);
      expect(exact).toBeGreaterThan(0);
    });
  }
});
