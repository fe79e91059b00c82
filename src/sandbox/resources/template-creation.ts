import { isIP } from 'node:net';
import { displayTextAskedFor, type Call, type Commands } from '../api/call.ts';
import { invalid, printed, UncaughtError } from '../api/errors.ts';
import { startJob } from '../api/jobs.ts';
import { listBody } from '../api/listing.ts';
import type { Template } from '../model/catalog.ts';
import type { Volume } from '../model/machines.ts';
import type { Fields } from '../model/rows.ts';
import type { Cloud } from '../state/cloud.ts';
import { newRow } from '../state/table.ts';
import { isEncrypted } from './hypervisors.ts';
import { checkQuota } from './quotas.ts';
import { templateView } from './template-listing.ts';
import { checkMayPublish } from './template-permissions.ts';

const FLAGS = ['passwordenabled', 'sshkeyenabled', 'isdynamicallyscalable', 'requireshvm'];
/** What the simulator reports for any download: not a whole GiB. */
const DOWNLOAD_SIZE = 5 * 2 ** 20;

export const propertiesAskedFor = (call: Call): Fields => ({
  ...Object.fromEntries(FLAGS.filter((name) => call.has(name)).map((name) => [name, call.flag(name)])),
  ...(call.has('arch') && { arch: call.text('arch') }),
});

function addTemplate(
  call: Call,
  contents: Pick<Template, 'format' | 'zones' | 'size' | 'sizeKnown' | 'osType' | 'details'>,
): Template {
  const owner = call.owner();
  const name = call.required('name');
  checkMayPublish(call);
  checkQuota(call.cloud, owner, { template: 1 });
  return call.cloud.templates.add({
    ...newRow(),
    ...contents,
    name,
    displayText: displayTextAskedFor(call),
    owner,
    type: 'USER',
    ready: false,
    isPublic: call.flag('ispublic') ?? false,
    featured: call.isAdmin && call.flag('isfeatured') === true,
    sharedWith: new Set(),
    properties: { passwordenabled: false, requireshvm: true, ...propertiesAskedFor(call) },
  });
}

/** A template takes over its source's details, SSH keys among them. Any `details` in the call drop the password. */
function inheritedDetails(call: Call, { template, attachment }: Volume): Template['details'] {
  const details = { ...template?.details, ...attachment?.vm.details };
  if (call.has('details')) delete details['Encrypted.Password'];
  return { ...details, ...call.merged('details') };
}

function diskToCapture(call: Call): Pick<Template, 'zones' | 'size' | 'sizeKnown' | 'details'> {
  const volume = call.optionalOwnRow(call.cloud.volumes, 'volumeid');
  const snapshot = call.optionalOwnRow(call.cloud.snapshots, 'snapshotid');
  if (volume && snapshot) {
    throw invalid(
      `Failed to create private Template record, please specify only one of volume ID (${volume.serial}) and Snapshot ID (${snapshot.serial})`,
    );
  }
  if (volume) {
    if (isEncrypted(volume)) throw new UncaughtError('Cannot create Templates from encrypted volumes');
    if ((volume.attachment?.vm.state ?? 'Stopped') === 'Stopped')
      return { zones: [volume.zone], size: volume.size, sizeKnown: true, details: inheritedDetails(call, volume) };
    throw new UncaughtError(
      `Unable to create private template for volume: ${volume.name}; volume is attached to a non-stopped VM`,
    );
  }
  if (!snapshot) throw invalid('Unable to find snapshot by id=null');
  if (isEncrypted(snapshot.volume))
    throw new UncaughtError('Cannot create Templates from Snapshots of encrypted volumes');
  if (snapshot.state !== 'BackedUp') {
    throw invalid(
      `Snapshot ${printed('Snapshot', snapshot)} is not in BackedUp state yet and can't be used for template creation`,
    );
  }
  return {
    zones: [snapshot.volume.zone],
    size: snapshot.size,
    sizeKnown: false,
    details: inheritedDetails(call, snapshot.volume),
  };
}

/** Nothing is looked up or downloaded. Names under the reserved domains stand for those that do not resolve. */
function checkUrl(text: string): void {
  if (!URL.canParse(text)) throw invalid(`Invalid URL: ${text}`);
  const { protocol, hostname } = new URL(text);
  if (protocol !== 'http:' && protocol !== 'https:') throw new UncaughtError(`Unsupported scheme for url: ${text}`);
  if (/^(localhost$|127\.|169\.254\.|0\.0\.0\.0$|\[::1?\]$)/.test(hostname))
    throw invalid('Illegal host specified in URL.');
  if (!isIP(hostname) && /\.(invalid|example\.(com|net|org))$/.test(hostname))
    throw invalid(`Unable to resolve ${hostname}.`);
}

/** A test holds or fails it half-way, as a job of registerTemplate. A failure's text becomes the status. */
function download(cloud: Cloud, template: Template): void {
  const next = (step: () => void): void => {
    cloud.after(cloud.jobMs / 3, step);
  };
  template.status = '0% Downloaded';
  next(() => {
    template.status = '50% Downloaded';
    next(() => {
      cloud.jobFaults.pass('registerTemplate', (failure) => {
        template.status = failure?.text ?? 'Installing Template';
        if (!failure) next(() => (template.ready = true));
      });
    });
  });
}

export const templateCreationCommands: Commands = {
  createTemplate(call) {
    const osType = call.row(call.cloud.osTypes, 'ostypeid');
    const template = addTemplate(call, { ...diskToCapture(call), osType, format: 'RAW' });
    const finish = (): Fields => {
      template.ready = true;
      return { template: templateView(call, template) };
    };
    const undo = (): void => {
      call.cloud.templates.remove(template);
    };
    return { id: template.id, ...startJob(call, { subject: { kind: 'Template', row: template }, finish, undo }) };
  },

  /** Answers at once, as a list. The template is ready after the time of one job. */
  registerTemplate(call) {
    const { cloud } = call;
    const format = call.required('format').toUpperCase();
    call.required('hypervisor');
    checkUrl(call.required('url'));
    const parameter = call.has('zoneids') ? 'zoneids' : 'zoneid';
    const zones = call.required(parameter) === '-1' ? cloud.zones.all() : call.rows(cloud.zones, parameter);
    const osType = call.row(cloud.osTypes, 'ostypeid');
    const template = addTemplate(call, {
      format,
      zones,
      osType,
      size: DOWNLOAD_SIZE,
      sizeKnown: true,
      details: call.merged('details'),
    });
    template.url = call.text('url');
    download(cloud, template);
    return listBody(
      'template',
      zones.length,
      zones.map((zone) => templateView(call, template, zone)),
    );
  },
};
