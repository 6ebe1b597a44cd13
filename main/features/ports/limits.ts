export const MAX_PORT = 65535;
export const MAX_SHARED_PORTS = 16;
export const MAX_FORWARDS = 16;
/** Through one shared port, and from one listener. */
export const MAX_CONNECTIONS = 32;

/**
 * Where i2pd and Java I2P usually have their consoles, proxies, BOB, I2PControl, I2CP and SAM. Each would tell a contact
 * this computer's IP address, or let them build tunnels that lead to it.
 */
export const USUAL_ROUTER_PORTS = [2827, 4444, 4445, 4447, 7070, 7650, 7651, 7652, 7653, 7654, 7655, 7656, 7657, 7667];
