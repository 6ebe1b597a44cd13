export { BuiltInRouter, type BuiltInState, NO_I2PD } from './built-in';
export { LOOPBACK } from './config';
export { USUAL_CONTROL_PASSWORD } from './control';
export { parseControlAddress } from './control-address';
export { findConsole, isOnThisMachine, isUsualBridge, USUAL_CONTROL_ADDRESSES } from './discover';
export type { Facts } from './facts';
export { type I2pd, locateI2pd } from './locate';
export { type ControlReading, RouterMonitor, type Watched } from './monitor';
