export { startPorts } from './ports';
