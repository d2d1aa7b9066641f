// Builds the Windows binaries on Linux, without Microsoft's tools: with clang, lld, mingw-w64 and osslsigncode.
import { run } from '../../support/commands.js';
import { MINGW_GCC, installSystemPackages, requireSystemPackages } from '../../support/system-packages.js';
import type { Toolchain } from '../toolchain.js';
import { compileAddon } from './addon.js';
import { compileFixture, compileHelper } from './driver.js';
import { signerFor, withThrowawayCertificate } from './signing.js';

export const crossToolchain: Toolchain = {
  scripts: [import.meta.dirname, 'CMakeLists.txt'],
  ensureTools: (purposes, mode) =>
    (mode === 'install' ? installSystemPackages : requireSystemPackages)(...purposes),
  compileAddon,
  compileHelper,
  compileFixture,
  async compileLibrary(source, output) {
    await run(MINGW_GCC, ['-shared', '-O2', '-s', '-Wall', '-Wextra', '-Werror', '-o', output, source]);
  },
  withThrowawayCertificate,
  signerFor,
};
