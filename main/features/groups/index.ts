export { copyHeaders } from './damage';
export { GroupDrops } from './drops/drops';
export { Groups } from './groups';
export { groupsHandlers } from './handlers';
export { namesIn } from './names';
export { groupTables } from './tables';
export { listWordings } from './wordings';
