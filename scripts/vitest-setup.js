export { model as setup } from './steps.js';
