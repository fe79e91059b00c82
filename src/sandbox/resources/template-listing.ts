import type { Call, Commands } from '../api/call.ts';
import { denied, invalid, printed } from '../api/errors.ts';
import { BY_NAME, byId, filtered, listed, scope } from '../api/listing.ts';
import { DOMAIN, ownerFields, tagViews, zoneFields } from '../api/views.ts';
import type { Template, Zone } from '../model/catalog.ts';
import type { Account, Fields } from '../model/rows.ts';

type Rule = (template: Template, isMine: (owner: Account) => boolean) => boolean;

const isShared: Rule = ({ sharedWith }, isMine) => [...sharedWith].some(isMine);

/** `executable` leaves out what is shared with the caller, and takes in what is not ready. */
const TEMPLATE_FILTERS = new Map<string, Rule>([
  ['self', ({ owner }, isMine) => isMine(owner)],
  ['selfexecutable', ({ owner, ready }, isMine) => ready && isMine(owner)],
  ['featured', ({ isPublic, featured, ready }) => ready && isPublic && featured],
  ['community', ({ isPublic, featured, ready }) => ready && isPublic && !featured],
  ['shared', isShared],
  ['sharedexecutable', (template, isMine) => template.ready && isShared(template, isMine)],
  ['executable', ({ owner, isPublic }, isMine) => isPublic || isMine(owner)],
  ['all', () => true],
]);

export function checkMayLaunch(call: Call, template: Template, account = call.account): void {
  if (template.isPublic || template.sharedWith.has(account) || call.mayActFor(template.owner)) return;
  throw denied(
    `Account ${printed('Account', account)} does not have permission to launch instances from template ${printed('Template', template)}`,
  );
}

const statusOf = ({ ready, status }: Template): string | undefined => (ready ? 'Download Complete' : status);

/** Only the owner and admins get the status and the URL. */
export const templateView = (call: Call, template: Template, zone = template.zones[0]): Fields => ({
  id: template.id,
  name: template.name,
  displaytext: template.displayText,
  created: template.created,
  isready: template.ready,
  ...(call.mayActFor(template.owner) && { status: statusOf(template), url: template.url }),
  ispublic: template.isPublic,
  isfeatured: template.featured,
  templatetype: template.type,
  format: template.format,
  hypervisor: call.cloud.hypervisor,
  ostypeid: template.osType.id,
  ostypename: template.osType.name,
  size: template.ready && template.sizeKnown ? template.size : undefined,
  arch: 'x86_64',
  details: call.text('details') === 'min' ? undefined : { ...template.details },
  domainpath: DOMAIN.domain,
  crossZones: false,
  sshkeyenabled: false,
  isdynamicallyscalable: false,
  ...template.properties,
  ...ownerFields(template.owner),
  ...(zone && zoneFields(zone)),
  tags: tagViews(template, 'Template'),
});

function visibleTemplates(call: Call): Template[] {
  const filter = call.required('templatefilter');
  const rule = TEMPLATE_FILTERS.get(filter);
  if (!rule) throw invalid(`No enum constant com.cloud.template.VirtualMachineTemplate.TemplateFilter.${filter}`);
  if (filter === 'all' && !call.isAdmin) throw invalid('Filter all can be specified by admin only');
  const isMine = scope(call);
  const named = call.optionalRow(call.cloud.templates, 'id');
  if (!named) return byId(call, call.cloud.templates).filter((template) => rule(template, isMine));
  // `id` skips the filter's rule, while `ids` obeys it.
  if (named.removed && !call.flag('showremoved')) return [];
  checkMayLaunch(call, named, call.text('projectid') === '-1' ? call.account : call.owner());
  return [named];
}

export const templateListingCommands: Commands = {
  /** One row for each template and zone. */
  listTemplates(call) {
    const wanted = call.optionalRow(call.cloud.zones, 'zoneid');
    const templates = filtered(call, visibleTemplates(call), {
      ...BY_NAME,
      hypervisor: () => call.cloud.hypervisor,
      arch: (template) => template.properties.arch ?? 'x86_64',
      isready: (template) => template.ready,
      templatetype: (template) => template.type,
    });
    const rows = templates.flatMap((template) =>
      template.zones
        .filter((zone) => zone === (wanted ?? zone))
        .slice(0, call.flag('showunique') ? 1 : undefined)
        .map((zone): [Template, Zone] => [template, zone]),
    );
    return listed(call, 'template', rows, (row) => templateView(call, ...row));
  },
};
