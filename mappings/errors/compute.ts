import type { ErrorRule } from './rule.ts';

const LAUNCHING = /^(deploy|start|changeServiceFor)VirtualMachine$/;

export const computeErrors: ErrorRule[] = [
  {
    command: LAUNCHING,
    text: /Type = 'user_vm'/,
    as: 'InstanceLimitExceeded',
    message: 'The account has reached its CloudStack limit of instances.',
  },
  {
    command: LAUNCHING,
    text: /Type = 'cpu'/,
    as: 'VcpuLimitExceeded',
    message: 'The account has reached its CloudStack limit of CPUs.',
  },
  {
    command: LAUNCHING,
    text: /Type = 'memory'/,
    as: 'InstanceLimitExceeded',
    message: 'The account has reached its CloudStack limit of memory.',
  },
  {
    command: LAUNCHING,
    text: /Type = '(volume|primary_storage)'/,
    as: 'VolumeLimitExceeded',
    message: 'The account has reached its CloudStack limit of volumes or of primary storage.',
  },
  {
    command: LAUNCHING,
    text: /insufficient capacity|No destination found|Unable to create a deployment/i,
    as: 'InsufficientInstanceCapacity',
    message: 'No host in the zone has room for the instance.',
  },
  {
    command: /^deployVirtualMachine$/,
    text: /no support for UserData service/,
    as: 'UnsupportedOperation',
    message: "The subnet's CloudStack network has no UserData service, which KeyName, UserData and passwords need.",
  },
  {
    command: /^(deploy|update)VirtualMachine$/,
    text: /User data has exceeded/,
    as: 'InvalidParameterValue',
    message: "UserData is longer than CloudStack's vm.userdata.max.length allows.",
  },
  {
    command: /^changeServiceForVirtualMachine$/,
    text: /make sure the .* is stopped/i,
    as: 'IncorrectInstanceState',
    message: "The instance is not in the 'stopped' state.",
  },
  {
    command: /^registerSSHKeyPair$/,
    text: /with name .* already exists/,
    as: 'InvalidKeyPair.Duplicate',
    message: 'A key pair of that name already exists.',
  },
  {
    command: /^createAffinityGroup$/,
    text: /already exists/,
    as: 'InvalidPlacementGroup.Duplicate',
    message: 'A placement group of that name already exists.',
  },
];
