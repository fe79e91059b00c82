import type { Settings } from '../../engine/settings.ts';

const NOTES = {
  perimeter: "where a zone has no security groups, one account's instances inside a subnet can reach each other",
  strict: 'a launch is refused where CloudStack cannot filter between the instances of a subnet',
};

export const enforcementNote = ({ securityGroups: { enforcement } }: Settings): string =>
  `securityGroups.enforcement is ${enforcement}: ${NOTES[enforcement]}`;
