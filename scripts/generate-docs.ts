import { writeFileSync } from 'node:fs';
import { generatedPages } from './generated-pages.ts';

for (const [name, write] of Object.entries(generatedPages)) {
  writeFileSync(new URL(`../docs/${name}`, import.meta.url), await write());
}
