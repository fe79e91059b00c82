// Lint rules for the direction of imports. Type imports count, which the published cycle rules leave out.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import ts from 'typescript';

const scanned = new Map();

/** The project's own files that a file imports. */
function importsOf(file) {
  const changedAt = statSync(file, { throwIfNoEntry: false })?.mtimeMs;
  if (changedAt === undefined || !file.endsWith('.ts')) return [];
  if (scanned.get(file)?.changedAt !== changedAt) {
    const names = ts.preProcessFile(readFileSync(file, 'utf8')).importedFiles.map(({ fileName }) => fileName);
    const targets = names.filter((name) => name.startsWith('.')).map((name) => resolve(dirname(file), name));
    scanned.set(file, { changedAt, targets });
  }
  return scanned.get(file).targets;
}

/** The shortest chain of imports from one file to another. */
function chainBetween(start, goal) {
  const chains = new Map([[start, [start]]]);
  for (const [file, chain] of chains) {
    if (file === goal) return chain;
    for (const next of importsOf(file)) if (!chains.has(next)) chains.set(next, [...chain, next]);
  }
  return undefined;
}

const importerIn = (folder, importedFolder) =>
  readdirSync(folder)
    .map((name) => join(folder, name))
    .find((file) => importsOf(file).some((target) => dirname(target) === importedFolder));

/** A rule whose `check` gets each import of one of the project's files, and gives what is wrong with it. */
const ruleOf = (check, schema = []) => ({
  meta: { type: 'problem', schema },
  create(context) {
    const shown = (path) => relative(context.cwd, path).replaceAll('\\', '/');
    function visit({ source }) {
      if (typeof source?.value !== 'string' || !source.value.startsWith('.')) return;
      const target = resolve(dirname(context.filename), source.value);
      const message = check({ file: context.filename, target, shown }, context.options[0]);
      if (message) context.report({ node: source, message });
    }
    const statements = ['ImportDeclaration', 'ImportExpression', 'ExportNamedDeclaration', 'ExportAllDeclaration'];
    return { [statements.join()]: visit };
  },
});

function findCycle({ file, target, shown }) {
  const chain = chainBetween(target, file);
  if (chain) return `This import closes a cycle: ${chain.map(shown).join(' → ')}.`;
  const importer = dirname(target) !== dirname(file) && importerIn(dirname(target), dirname(file));
  return importer && `Two folders would import each other: ${shown(importer)} imports from this one.`;
}

function findWrongLayer({ file, target, shown }, { order, enteredByIndex }) {
  const [from, to] = [file, target].map((path) => order.find((layer) => shown(path).startsWith(`${layer}/`)));
  if (!from || !to || from === to) return undefined;
  if (order.indexOf(to) < order.indexOf(from)) return `${from} lies below ${to}, and may not import it.`;
  return enteredByIndex.includes(to) && shown(target) !== `${to}/index.ts` && `Import ${to} through its index.`;
}

export const importRules = {
  rules: { 'no-cycle': ruleOf(findCycle), layers: ruleOf(findWrongLayer, [{ type: 'object' }]) },
};
