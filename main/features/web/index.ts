export { POST_PREFIX } from './limits';
export { closeRestoredShares } from './link-records';
export { postFiles } from './sealed-stock';
export { linkTable, webTables } from './tables';
export { loadWeb } from './web';
