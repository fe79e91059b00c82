import { cpus, loadavg, totalmem } from 'node:os';
import type { Figure } from './measure.ts';
import { growth } from './growth.ts';
import { launch, vpcLaunch } from './launches.ts';
import { lists } from './lists.ts';
import { againstMoto, idle, scale, throughput } from './on-sandbox.ts';
import { stopAll } from './processes.ts';

const benchmarks: Record<string, () => Promise<Figure[]>> = {
  lists,
  launch,
  'vpc-launch': vpcLaunch,
  growth,
  throughput,
  moto: againstMoto,
  scale,
  idle,
};

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(benchmarks);
const memory = `${(totalmem() / 2 ** 30).toFixed(0)} GiB`;
console.log(`${cpus().length} cores of ${cpus()[0]?.model ?? 'unknown'}, ${memory}, Node ${process.version}\n`);
console.log('| Work | Measured | Target | Met |\n|-|-|-|-|');

for (const name of chosen) {
  const benchmark = benchmarks[name];
  if (!benchmark)
    throw new Error(`There is no benchmark "${name}". Choose from ${Object.keys(benchmarks).join(', ')}.`);
  try {
    for (const { work, measured, target, isMet } of await benchmark()) {
      console.log(`| ${work} | ${measured} | ${target} | ${isMet ? 'yes' : '**no**'} |`);
    }
    console.error(`The load average after ${name} was ${(loadavg()[0] ?? 0).toFixed(1)}.`);
  } catch (error) {
    console.error(`The part ${name} failed.`, error);
    process.exitCode = 1;
  } finally {
    await stopAll();
  }
}
