/** One row of the table from CloudStack's failures to EC2's. Every condition that is given must hold. */
export interface ErrorRule {
  command?: RegExp;
  code?: number;
  text?: RegExp;
  /** EC2's code. */
  as: string;
  /** Ours, because CloudStack's wording holds internal names. */
  message: string;
}
