export { LONG_TASKS, type LongTask, type Progress } from './progress';
