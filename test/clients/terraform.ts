import { existsSync, readFileSync } from 'node:fs';
import { cp, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { example, installed, publicKey, workplace, works } from './tools.ts';

function findMirror(file = process.env.TF_CLI_CONFIG_FILE) {
  if (!file || !existsSync(file)) return undefined;
  return /filesystem_mirror\s*{[^}]*path\s*=\s*"([^"]+)"/.exec(readFileSync(file, 'utf8'))?.[1];
}

/** A program, and the folder that its provider is taken from: the developer's own pair, or else the installed one. */
const { binary, mirror } =
  [
    { binary: 'tofu', mirror: findMirror() },
    { binary: 'terraform', mirror: findMirror() },
    { binary: installed('terraform/bin/terraform'), mirror: installed('terraform/plugins') },
  ].find(({ binary, mirror }) => mirror && works(binary, 'version')) ?? {};

const IMPORT_IDS = {
  aws_route: (values) => `${values.route_table_id}_${values.destination_cidr_block}`,
  aws_route_table_association: (values) => `${values.subnet_id}/${values.route_table_id}`,
  aws_iam_role_policy_attachment: (values) => `${values.role}/${values.policy_arn}`,
  aws_volume_attachment: (values) => `${values.device_name}:${values.volume_id}:${values.instance_id}`,
};

/** EC2 is not asked for a public key, so the provider replaces an imported key pair there too. */
const isImportable = ({ type }) => type !== 'aws_key_pair';

/** A copy of an example stack, initialised, which is destroyed when the test ends. */
export async function openStack(gateway, test, stack, variables) {
  test.skip(!binary, 'neither Terraform nor OpenTofu is installed with the AWS provider');
  // The provider starts many times, and spends much of each start collecting garbage.
  const { home, env, run, name, imageId } = await workplace(gateway, test, { GOGC: '400' });
  const tf = (command, ...args) => run(binary, command, '-no-color', ...args);
  const values = { name, image_id: imageId, instance_type: env.INSTANCE_TYPE };
  const set = (more) =>
    Object.entries(more).forEach(([variable, value]) => (env[`TF_VAR_${variable}`] = String(value)));
  set({ ...values, public_key: publicKey(), ...variables });
  await cp(example(`terraform/${stack}`), home, { recursive: true, dereference: true });
  await tf('init', `-plugin-dir=${mirror}`);

  function resources() {
    const file = join(home, 'terraform.tfstate');
    const all = existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')).resources : [];
    return all
      .filter(({ mode }) => mode === 'managed')
      .flatMap(({ type, name, instances }) =>
        instances.map(({ index_key: index, attributes: values }) => ({
          address: index === undefined ? `${type}.${name}` : `${type}.${name}[${JSON.stringify(index)}]`,
          type,
          values,
        })),
      );
  }

  const destroy = () => tf('destroy', '-auto-approve');
  test.onTestFinished(() => resources().length > 0 && destroy(), test.task.timeout);

  /** Saves a plan, and gives its text and what it would do to each resource, apart from importing it. */
  async function plan() {
    const text = await tf('plan', '-out=plan');
    const changes = [...text.matchAll(/^ {2}# (aws_\S+) (?:will|must) be (\w+)/gm)];
    return {
      text,
      changes: changes.filter(([, , verb]) => verb !== 'imported').map(([, what, verb]) => `${what} ${verb}`),
    };
  }

  /** Drops the resources from the state, so that the next apply imports them. */
  async function forget() {
    const known = resources().filter(isImportable);
    const blocks = known.map(
      ({ address, type, values }) =>
        `import {\n to = ${address}\n id = "${IMPORT_IDS[type]?.(values) ?? values.id}"\n}\n`,
    );
    await writeFile(join(home, 'imports.tf'), blocks.join(''));
    await run(binary, 'state', 'rm', ...known.map(({ address }) => address));
    return known.length;
  }

  return { name, set, plan, apply: (...args) => tf('apply', '-auto-approve', ...args), resources, forget, destroy };
}
