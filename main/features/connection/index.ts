export { type Overrides, samConfig } from './choice';
export { Connection } from './connection';
export { systemReport } from './report';
