// A finding is something wrong with a driver, or something that could not be checked. A cause explains why a driver,
// or a particular build of it, is not loaded. docs/verdicts.md lists the codes of both.
import type { FileHashes } from './driver-file.js';

/** Where a list names a hash or has a rule, and what it says of it. */
export interface BlocklistEntry {
  /** 0 in a binary policy, which has no lines. */
  line: number;
  /** In a policy, the rule's `ID`. The binary form has no IDs, so there it is a position such as `signer 12`. */
  id: string | null;
  category: string | null;
  /** In a policy, the rule's friendly name. */
  tags: string | null;
}

/** Only a policy has rules of the last three kinds. */
export type BlocklistRuleKind = 'hash' | 'first-page-hash' | 'name' | 'signer';

/** The entry or rule of a blocklist that a driver's file matched. */
export interface BlocklistMatch extends BlocklistEntry {
  /** The hash that is listed. For other kinds of rule, the file's Authenticode SHA-256. */
  hash: string;
  /** Which of the file's hashes it is. */
  hashKind: keyof FileHashes;
  /** The list's `name`. This and the following are absent only from a match that a program built itself. */
  list?: string | null;
  rule?: BlocklistRuleKind;
  /** What about the file fits the rule, in words. */
  reason?: string;
  /** Whether the list is a policy in audit mode, under which Windows logs the driver but does not block it. */
  auditMode?: boolean;
}

export type FindingCode =
  | 'FILE_REPLACED'
  | 'FILE_MISSING'
  | 'FILE_UNREADABLE'
  | 'PATH_DIFFERS'
  | 'IMAGE_PATH_MALFORMED'
  | 'SIGNATURE_INVALID'
  | 'UNSIGNED'
  | 'SERVICE_FILE_MISSING'
  | 'REBOOT_PENDING'
  | 'FILTER_DANGLING'
  | 'NOT_CHECKED'
  | 'BLOCKLISTED'
  | 'BLOCKLIST_UNCHECKED';

export const SEVERITIES_WORST_FIRST = ['error', 'warning', 'unknown'] as const;

export interface Finding {
  code: FindingCode;
  /** `unknown` marks something that could not be checked, as opposed to something found wrong. */
  severity: 'error' | 'warning' | 'unknown';
  /** What was found, then what to do. */
  message: string;
  /** With `BLOCKLISTED`. */
  entry?: BlocklistMatch;
}

/** Why a driver is not loaded, or why another build of it is. */
export interface Cause {
  code:
    | 'DISABLED'
    | 'SERVICE_DELETED'
    | 'NO_SERVICE'
    | 'FILE_GONE'
    | 'IMAGE_PATH_MALFORMED'
    | 'WRONG_ARCHITECTURE'
    | 'UNSIGNED'
    | 'SIGNATURE_INVALID'
    | 'TEST_SIGNED'
    | 'NOT_SIGNED_BY_MICROSOFT'
    | 'HVCI_INCOMPATIBLE'
    | 'IMPORT_MISSING'
    | 'NAME_IN_USE'
    | 'LAST_START_FAILED'
    | 'NONE_SHOWN'
    | 'REBOOT_PENDING'
    | 'NOT_RESTARTED'
    | 'OTHER_PACKAGE';
  /** What the facts show, then the next step. */
  message: string;
}
