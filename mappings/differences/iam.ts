import { weaker, type Difference } from './difference.ts';

export const iamDifferences = {
  records: weaker({
    what: 'An IAM role, policy or instance profile',
    effect: "It is a record that grants and denies nothing. The caller's CloudStack role decides every request.",
    advice: 'Give software on an instance CloudStack keys of its own.',
    tag: 'permissions=none',
  }),
} satisfies Record<string, Difference>;
