import { writeFileSync } from 'node:fs';
import { actionsPage } from './actions-page.ts';

writeFileSync(new URL('../docs/actions.md', import.meta.url), await actionsPage());
