// Runs the named steps, each only if its product is missing or out of date: node scripts/ensure.js install build
import { build, install, model } from './steps.js';

const steps = { install, model, build };
for (const name of process.argv.slice(2)) steps[name]();
