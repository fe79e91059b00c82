import type { Call, Commands } from '../api/call.ts';
import { invalid } from '../api/errors.ts';
import { listed } from '../api/listing.ts';
import type { Account, Fields } from '../model/rows.ts';
import { STOCK_SETTINGS } from '../state/settings.ts';

export const mayExpunge = (call: Call): boolean =>
  call.isAdmin || call.cloud.enabled('allow.user.expunge.recover.vm', call.account);

export const maySeeDestroyed = (call: Call): boolean =>
  call.isAdmin || call.cloud.enabled('allow.user.view.destroyed.vm', call.account);

const settingView = ({ cloud }: Call, name: string, account?: Account): Fields => ({
  name,
  value: cloud.setting(name, account),
  defaultvalue: STOCK_SETTINGS[name],
  scope: account && 'account',
});

export const configurationCommands: Commands = {
  listCapabilities(call) {
    const { cloud } = call;
    const throttled = cloud.enabled('api.throttling.enabled');
    return {
      capability: {
        cloudstackversion: cloud.version,
        securitygroupsenabled: cloud.zones.all().some((zone) => zone.securityGroups),
        dynamicrolesenabled: true,
        kvmsnapshotenabled: cloud.enabled('kvm.snapshot.enabled'),
        userpublictemplateenabled: cloud.enabled('allow.public.user.templates', call.account),
        customdiskofferingminsize: cloud.amount('custom.diskoffering.size.min'),
        customdiskofferingmaxsize: cloud.amount('custom.diskoffering.size.max'),
        allowuserviewdestroyedvm: maySeeDestroyed(call),
        allowuserexpungerecovervm: mayExpunge(call),
        allowuserexpungerecovervolume: true,
        allowuserforcestopvm: cloud.enabled('allow.user.force.stop.vm'),
        apilimitinterval: throttled ? cloud.amount('api.throttling.interval') : undefined,
        apilimitmax: throttled ? cloud.amount('api.throttling.max') : undefined,
      },
    };
  },

  /** Unlike elsewhere, `name` matches a substring. */
  listConfigurations(call) {
    const account = call.optionalRow(call.cloud.accounts, 'accountid');
    const part = call.text('name') ?? call.text('keyword') ?? '';
    const names = [...call.cloud.settings.keys()].filter((name) => name.includes(part)).sort();
    return listed(call, 'configuration', names, (name) => settingView(call, name, account));
  },

  updateConfiguration(call) {
    const account = call.optionalRow(call.cloud.accounts, 'accountid');
    const name = call.required('name');
    if (!call.cloud.settings.has(name)) throw invalid(`Config parameter with name ${name} doesn't exist`);
    (account ?? call.cloud).settings.set(name, call.required('value'));
    return { configuration: settingView(call, name, account) };
  },
};
