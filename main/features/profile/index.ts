export { defaultSettings } from './defaults';
export { createProfile, doubleIdentity, markRestored } from './origin';
export { Profile } from './profile';
export { cleanChange, withoutSecrets } from './settings';
export {
  identitySpare,
  identityTable,
  ONLY,
  type Preferences,
  preferencesSpare,
  preferencesTable,
  profileTables,
} from './tables';
