import { SUCCESS, type Commands } from '../api/call.ts';
import { denied, invalid, printed } from '../api/errors.ts';
import { inJob } from '../api/jobs.ts';
import { propertiesAskedFor } from './template-creation.ts';
import { checkMayLaunch, templateView } from './template-listing.ts';

const NOT_IN_UPDATE = [
  'zoneid',
  'zonename',
  'size',
  'arch',
  'passwordenabled',
  'sshkeyenabled',
  'requireshvm',
  'status',
  'url',
];

export const templateCommands: Commands = {
  /** The answer says that the template is not ready, whether or not it is. */
  updateTemplate(call) {
    const template = call.liveRow(call.cloud.templates);
    if (!call.mayActFor(template.owner))
      throw denied('Domain Admin and regular users can modify only their own Public Templates');
    template.osType = call.optionalRow(call.cloud.osTypes, 'ostypeid') ?? template.osType;
    template.name = call.filled('name') ?? template.name;
    template.displayText = call.text('displaytext') ?? template.displayText;
    if (call.flag('cleanupdetails')) template.details = {};
    else if (call.has('details')) template.details = call.merged('details');
    Object.assign(template.properties, propertiesAskedFor(call));
    const view = Object.entries(templateView(call, template)).filter(([name]) => !NOT_IN_UPDATE.includes(name));
    return { template: { ...Object.fromEntries(view), isready: false } };
  },

  /** A copy keeps the id. A template without a size is not copied, yet the job succeeds. */
  copyTemplate(call) {
    const template = call.ownRow(call.cloud.templates);
    const source = call.optionalRow(call.cloud.zones, 'sourcezoneid');
    const targets = call.rows(call.cloud.zones, call.has('destzoneids') ? 'destzoneids' : 'destzoneid');
    return inJob(call, () => {
      if (targets.length === 0) throw invalid('Either destzoneid or destzoneids parameters have to be specified.');
      if (source && targets.includes(source)) throw invalid('Please specify different source and destination zones.');
      if (!template.ready || (source && !template.zones.includes(source))) {
        throw invalid(`There is no template ${template.id} ready on image store.`);
      }
      if (!template.sizeKnown) return { null: { ispublic: false, isready: false, isfeatured: false, tags: [] } };
      template.zones = [...new Set([...template.zones, ...targets])];
      return { template: templateView(call, template, targets[0]) };
    });
  },

  deleteTemplate(call) {
    const { templates, vms, zones } = call.cloud;
    const template = call.liveRow(templates);
    const zone = call.optionalRow(zones, 'zoneid');
    return inJob(call, () => {
      checkMayLaunch(call, template);
      call.checkAccess(template);
      const users = vms.where((vm) => vm.template === template && vm.zone === (zone ?? vm.zone)).length;
      if (users > 0 && !call.flag('forced')) {
        throw invalid(
          `Unable to delete template [${printed('Template', template)}] because there are [${users}] VM instances using it.`,
        );
      }
      const remaining = zone ? template.zones.filter((other) => other !== zone) : [];
      if (remaining.length > 0) template.zones = remaining;
      else templates.remove(template);
      return SUCCESS;
    });
  },
};
