import { actionsPage } from './actions-page.ts';
import { configurationPage } from './configuration-page.ts';
import { differencesPage } from './differences-page.ts';
import { versionsPage } from './versions-page.ts';

/** The pages under docs/ that are written from the code. */
export const generatedPages: Record<string, () => string | Promise<string>> = {
  'actions.md': actionsPage,
  'configuration.md': configurationPage,
  'differences.md': differencesPage,
  'versions.md': versionsPage,
};
