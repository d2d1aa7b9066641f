// The flags that several commands share (--json, --source, --from, --allow-network and --blocklist), and the functions
// that turn them into options for the library.

import { type Command, InvalidArgumentError, Option } from 'commander';
import { commandLine } from '../base/command-line.js';
import {
  type Blocklist,
  type FromOption,
  type ScanOptions,
  type SourceOptions,
  readBlocklist,
  readSystemBlocklist,
} from '../index.js';
import { fallbackListener } from './fallback-note.js';
import { note, progressOnTerminal } from './output/terminal.js';

export interface JsonFlag {
  json?: boolean;
}

export interface CommandHelp {
  usage: string;
  description: string;
  /** The arguments of the example in the command's help. */
  example: string;
}

/** Adds a command with what every command has: --json, and an example in its help. */
export function addCommand(program: Command, { usage, description, example }: CommandHelp): Command {
  const command = program
    .command(usage)
    .description(description)
    .option('--json', 'print the result as JSON');
  const typed = (): string => commandLine(`${command.name()} ${example}`).trimEnd();
  examples.set(command, typed);
  return command.addHelpText('after', () => `\nExample:\n  ${typed()}`);
}

/** Each command's example, for the list of commands in the main help. */
export const examples = new Map<Command, () => string>();

/** The flags that choose where the list of loaded drivers comes from. */
export interface SourceFlags extends JsonFlag {
  source: NonNullable<SourceOptions['source']>;
  from?: string;
}

export interface ScanFlags extends SourceFlags {
  allowNetwork?: boolean;
}

export function withLiveSource(command: Command): Command {
  const description = 'ask the helper (driver), the module list (modules), or both where possible (auto)';
  return command.addOption(
    new Option('--source <source>', description).choices(['driver', 'modules', 'auto']).default('auto'),
  );
}

export function withSource(command: Command): Command {
  const from = new Option('--from <file>', 'ask a snapshot or a crash dump, in place of this machine');
  return withLiveSource(command).addOption(from.argParser(onlyOnce));
}

export function withNetwork(command: Command): Command {
  return command.option('--allow-network', 'open driver files on network paths too');
}

export const withScan = (command: Command): Command => withNetwork(withSource(command));

/** Refuses a flag that is given twice, because the second value would silently replace the first. */
export function onlyOnce(value: string, previous: string | undefined): string {
  if (previous !== undefined)
    throw new InvalidArgumentError('Give it once, and run the command again for the other file.');
  return value;
}

/** Call this once for each command, so that a fallback is mentioned once. The note is also added to `notes`. */
export function sourceOptions(
  { source, from }: SourceFlags,
  notes: string[] = [],
): SourceOptions & FromOption {
  return { source, onFallback: fallbackListener(notes), from };
}

export function scanOptions(flags: ScanFlags, notes?: string[]): ScanOptions {
  return {
    ...sourceOptions(flags, notes),
    allowNetwork: flags.allowNetwork,
    onProgress: progressOnTerminal('drivers'),
  };
}

export interface BlocklistFlag {
  blocklist?: string[];
}

export function withBlocklist(command: Command): Command {
  return command.option(
    '--blocklist <file>',
    'also look in a blocklist: a policy, LOLDrivers, hashes, or "system" for Windows\' own (repeatable)',
    (file: string, earlier: string[] | undefined) => [...(earlier ?? []), file],
  );
}

export interface NamedLists {
  blocklist: Blocklist[] | undefined;
  /** Why the check is incomplete even without a finding. It completes "No findings, but ...". Usually null. */
  caveat: string | null;
}

function caveatOf(lists: readonly Blocklist[]): string | null {
  if (lists.some(({ isWhole }) => !isWhole)) return 'a blocklist could not be read completely';
  const empty = lists.find(({ policy }) => policy?.deniesNoDriver);
  return empty ? `the policy ${empty.name} denies no driver, so nothing was checked against it` : null;
}

export async function readBlocklists({ blocklist: files }: BlocklistFlag): Promise<NamedLists> {
  const lists: Blocklist[] = [];
  for (const file of new Set(files)) {
    const list = await (file.toLowerCase() === 'system' ? readSystemBlocklist() : readBlocklist(file));
    if (list.warnings.length > 0)
      note(...list.warnings.map((warning) => (files?.length === 1 ? warning : `${file}: ${warning}`)));
    lists.push(list);
  }
  return { blocklist: files && lists, caveat: caveatOf(lists) };
}
