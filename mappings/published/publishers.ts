import type { Publisher } from './system.ts';

// AWS gives the alias `amazon` to its verified providers too.
export const AMAZON: Publisher = { id: '137112412989', alias: 'amazon' };
export const AMAZON_WINDOWS: Publisher = { id: '801119661308', alias: 'amazon' };
export const CANONICAL: Publisher = { id: '099720109477', alias: 'amazon' };
export const DEBIAN: Publisher = { id: '136693071363', alias: 'amazon' };
export const RED_HAT: Publisher = { id: '309956199498', alias: 'amazon' };
export const ROCKY: Publisher = { id: '792107900819' };
export const ALMA: Publisher = { id: '764336703387' };
export const MARKETPLACE: Publisher = { id: '679593333241', alias: 'aws-marketplace' };
