// The status codes that driverpath handles, named as in the Windows SDK's ntstatus.h and winerror.h.

export const NT_STATUS = {
  STATUS_SUCCESS: 0,
  STATUS_BUFFER_OVERFLOW: 0x80000005,
  STATUS_INVALID_INFO_CLASS: 0xc0000003,
  STATUS_INFO_LENGTH_MISMATCH: 0xc0000004,
  STATUS_INVALID_PARAMETER: 0xc000000d,
  STATUS_NO_MEMORY: 0xc0000017,
  STATUS_ACCESS_DENIED: 0xc0000022,
  STATUS_BUFFER_TOO_SMALL: 0xc0000023,
  STATUS_OBJECT_TYPE_MISMATCH: 0xc0000024,
  STATUS_OBJECT_NAME_INVALID: 0xc0000033,
  STATUS_OBJECT_NAME_NOT_FOUND: 0xc0000034,
  STATUS_OBJECT_PATH_NOT_FOUND: 0xc000003a,
  STATUS_INSUFFICIENT_RESOURCES: 0xc000009a,
  STATUS_NOT_FOUND: 0xc0000225,
  STATUS_IMPLEMENTATION_LIMIT: 0xc000042b,
} as const;

export const WIN32 = {
  ERROR_INVALID_FUNCTION: 1,
  ERROR_FILE_NOT_FOUND: 2,
  ERROR_PATH_NOT_FOUND: 3,
  ERROR_ACCESS_DENIED: 5,
  ERROR_INVALID_HANDLE: 6,
  ERROR_NOT_ENOUGH_MEMORY: 8,
  ERROR_GEN_FAILURE: 31,
  ERROR_INVALID_PARAMETER: 87,
  ERROR_INSUFFICIENT_BUFFER: 122,
  ERROR_INVALID_NAME: 123,
  ERROR_PROC_NOT_FOUND: 127,
  ERROR_ALREADY_EXISTS: 183,
  ERROR_BAD_EXE_FORMAT: 193,
  ERROR_NO_SUCH_DEVICE: 433,
  ERROR_INVALID_IMAGE_HASH: 577,
  ERROR_INVALID_SERVICE_CONTROL: 1052,
  ERROR_SERVICE_ALREADY_RUNNING: 1056,
  ERROR_SERVICE_DISABLED: 1058,
  ERROR_SERVICE_DOES_NOT_EXIST: 1060,
  ERROR_SERVICE_CANNOT_ACCEPT_CTRL: 1061,
  ERROR_SERVICE_NOT_ACTIVE: 1062,
  ERROR_SERVICE_MARKED_FOR_DELETE: 1072,
  ERROR_SERVICE_EXISTS: 1073,
  ERROR_DRIVER_BLOCKED: 1275,
  ERROR_REVISION_MISMATCH: 1306,
  ERROR_NO_SYSTEM_RESOURCES: 1450,
} as const;

/** What WinVerifyTrust returns for a signature that it does not accept. */
export const TRUST_ERRORS = {
  NTE_BAD_SIGNATURE: 0x80090006,
  CRYPT_E_INVALID_MSG_TYPE: 0x80091004,
  CRYPT_E_HASH_VALUE: 0x80091007,
  CRYPT_E_BAD_MSG: 0x8009200d,
  CRYPT_E_REVOKED: 0x80092010,
  CRYPT_E_SECURITY_SETTINGS: 0x80092026,
  CRYPT_E_ASN1_EOD: 0x80093102,
  CRYPT_E_ASN1_CORRUPT: 0x80093103,
  CRYPT_E_ASN1_LARGE: 0x80093104,
  CRYPT_E_ASN1_BADTAG: 0x8009310b,
  TRUST_E_NO_SIGNER_CERT: 0x80096002,
  TRUST_E_COUNTER_SIGNER: 0x80096003,
  TRUST_E_CERT_SIGNATURE: 0x80096004,
  TRUST_E_TIME_STAMP: 0x80096005,
  TRUST_E_BAD_DIGEST: 0x80096010,
  TRUST_E_MALFORMED_SIGNATURE: 0x80096011,
  TRUST_E_BASIC_CONSTRAINTS: 0x80096019,
  TRUST_E_SUBJECT_NOT_TRUSTED: 0x800b0004,
  TRUST_E_NOSIGNATURE: 0x800b0100,
  CERT_E_EXPIRED: 0x800b0101,
  CERT_E_UNTRUSTEDROOT: 0x800b0109,
  CERT_E_CHAINING: 0x800b010a,
  CERT_E_REVOKED: 0x800b010c,
  CERT_E_UNTRUSTEDTESTROOT: 0x800b010d,
  CERT_E_WRONG_USAGE: 0x800b0110,
  TRUST_E_EXPLICIT_DISTRUST: 0x800b0111,
  CERT_E_UNTRUSTEDCA: 0x800b0112,
  STATUS_INVALID_SIGNATURE: 0xc000a000,
} as const;

export function hex32(value: number): string {
  return `0x${(value >>> 0).toString(16).toUpperCase().padStart(8, '0')}`;
}

function nameOf(table: Record<string, number>, value: number): string | undefined {
  return Object.keys(table).find((name) => table[name] === value);
}

export function ntStatusName(status: number): string {
  return nameOf(NT_STATUS, status) ?? `NTSTATUS ${hex32(status)}`;
}

export function win32ErrorName(error: number): string {
  return nameOf(WIN32, error) ?? `Win32 error ${error}`;
}

// The rest of this file explains the errors with which any driver's start can fail.

export const CODE_INTEGRITY_LOG = 'Microsoft-Windows-CodeIntegrity/Operational';

export const DRIVER_POLICY =
  'Since April 2026, Windows 11 24H2 and Server 2025 can enforce a driver policy that refuses any driver that Microsoft has not signed.';

const MEANINGS = new Map<number, string>([
  [WIN32.ERROR_FILE_NOT_FOUND, 'Its file, or a kernel library that it imports, was not found.'],
  [WIN32.ERROR_PATH_NOT_FOUND, 'The folder that its ImagePath names was not found.'],
  [WIN32.ERROR_ACCESS_DENIED, 'Access was denied, by the driver itself or by security software.'],
  [
    WIN32.ERROR_GEN_FAILURE,
    'Windows records this for most failures, including a refused signature. Start the service with "sc.exe start" to see the exact error.',
  ],
  [WIN32.ERROR_INVALID_NAME, 'Its ImagePath is not a valid path.'],
  [WIN32.ERROR_PROC_NOT_FOUND, 'It imports a routine that this Windows, or a loaded library, lacks.'],
  [WIN32.ERROR_ALREADY_EXISTS, 'An image or a device with the same name already existed.'],
  [WIN32.ERROR_BAD_EXE_FORMAT, 'Its file is not a valid driver for this machine.'],
  [WIN32.ERROR_INVALID_IMAGE_HASH, 'Windows refused its signature.'],
  [WIN32.ERROR_SERVICE_DISABLED, 'It is disabled, or has no device that is enabled.'],
  [
    WIN32.ERROR_DRIVER_BLOCKED,
    'Windows blocked it: by a policy, by memory integrity, or for its architecture.',
  ],
  [WIN32.ERROR_NO_SYSTEM_RESOURCES, 'The kernel had no memory for it.'],
]);

export function explainStartError(win32Error: number, meaning = MEANINGS.get(win32Error)): string {
  return `Error ${win32Error} (${win32ErrorName(win32Error)}). ${meaning ?? `"net helpmsg ${win32Error}" explains it.`}`;
}
