import { ABSENT_FEATURES, absentFeatureOf } from '../mappings/differences/absent-features.ts';
import type { Difference } from '../mappings/differences/difference.ts';
import { differencesByArea } from '../mappings/differences/index.ts';
import type { ParameterRules } from '../mappings/paths.ts';
import type { Service } from '../src/engine/service.ts';
import { rulesOf } from '../src/engine/action.ts';
import { covers } from '../src/engine/honoured.ts';
import { modelOf, type Shapes } from '../src/protocol/model.ts';
import { services } from '../src/services/index.ts';
import { byName, code, markdownTable } from './markdown.ts';

function tableOf(kind: Difference['class']): string {
  const rows = Object.entries(differencesByArea).flatMap(([area, differences]) =>
    Object.values(differences)
      .filter((difference) => difference.class === kind)
      .map((difference) => {
        const tag = difference.class === 'weaker' ? [code(`${difference.tag.key}=${difference.tag.value}`)] : [];
        return [area, difference.what, difference.effect, difference.advice, ...tag];
      }),
  );
  return markdownTable(['Area', 'What', 'Effect', 'What to do', ...(kind === 'weaker' ? ['Tag'] : [])], rows);
}

/** The parameters beneath a shape that no rule lets through. A structure stands for all its members if it can. */
function refusedIn(shapes: Shapes, shape: string, prefix: string, rules: ParameterRules): string[] {
  const declared = Object.entries({ ...rules.recorded, ...rules.weaker });
  const whole = [...(rules.accepts ?? []), ...declared.filter(([, each]) => !each?.values).map(([path]) => path)];
  const named = [...whole, ...declared.map(([path]) => path), ...Object.keys(rules.only ?? {})];
  return (shapes[shape] ?? []).flatMap(({ name, type }) => {
    const path = prefix + name;
    if (rules.refused?.[path] && !rules.refused[path].values) return [code(path)];
    if (whole.some((rule) => covers(rule, path))) return [];
    if (!named.some((rule) => covers(path, rule))) return [code(path)];
    if (typeof type !== 'string') return refusedIn(shapes, type.shape, `${path}.`, rules);
    const values = [rules.only?.[path], rules.recorded?.[path]?.values, rules.weaker?.[path]?.values].flat();
    const allowed = values.filter((value) => value !== undefined).map(String);
    return [allowed.length > 0 ? `${code(path)} (except ${allowed.join(', ')})` : code(path)];
  });
}

function refusedParameters(service: Service): string[][] {
  return byName(service.actions).flatMap((action) => {
    const { inputs, operations } = modelOf(service.name);
    const paths = refusedIn(inputs, operations[action.name]?.input ?? '', '', rulesOf(action));
    return paths.length === 0 ? [] : [[service.title, action.name, paths.join(', ')]];
  });
}

const absentActions = ({ name, actions }: Service): string[] =>
  Object.keys(modelOf(name).operations).filter((operation) => !actions.some((action) => action.name === operation));

function absentFeatures(): string {
  const explained = services.flatMap((service) => absentActions(service).map((a) => absentFeatureOf(service.name, a)));
  const rows = ABSENT_FEATURES.filter((feature) => explained.includes(feature)).map((feature) => [
    feature.what,
    String(explained.filter((each) => each === feature).length),
    feature.advice,
  ]);
  return markdownTable(['Feature', 'Actions', 'What to do'], rows);
}

function otherAbsentActions(service: Service): string[] {
  const names = absentActions(service).filter((action) => !absentFeatureOf(service.name, action));
  return names.length === 0 ? [] : [`Other absent actions of ${service.title}:\n${names.sort().join(',\n')}.`];
}

export const differencesPage = (): string => `# Differences from AWS

<!-- Written by \`npm run docs\` from mappings/differences and the dispatch table, src/services/index.ts. -->
<!-- prettier-ignore-start -->

No parameter is dropped in silence. What CloudStack cannot honour is in one of three classes, and the setting
\`compatibility\` decides about one of them.

| Class | By default | With \`compatibility: strict\` |
| --- | --- | --- |
| [Weaker](#weaker) | Stored, read back and disclosed | Refused |
| [Recorded](#recorded) | Stored and read back | The same |
| [Refused](#refused) | An error that names it and the way out | The same |

## Weaker

You get less than on AWS, and may be relying on it. The gateway logs each case, and the resource carries a read-only
tag. Tools ignore tags that begin with \`aws:\`, so it causes no drift.

${tableOf('weaker')}

## Recorded

These mean nothing on CloudStack, and nobody is less safe for that.

${tableOf('recorded')}

## Refused

${tableOf('refused')}

### Parameters

These get \`UnsupportedOperation\` unless they are empty or false. One error names all that a request has. Leave them
out. A launch template may hold them, and is refused when it is launched.

${markdownTable(['Service', 'Action', 'Refused parameters'], services.flatMap(refusedParameters))}

### Actions

These get \`UnsupportedOperation\`, as do all other AWS services (S3 gets \`NotImplemented\`). Most of their listings
[answer, and are empty](actions.md#ec2-always-empty).

${[absentFeatures(), ...services.flatMap(otherAbsentActions)].join('\n\n')}

<!-- prettier-ignore-end -->
`;
