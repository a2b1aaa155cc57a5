// A write, reset or command from a meter's dialog. It goes through the same `Meter` as one from a flow.
import { hasCode, invalid, MeterError, quote } from "../../lib/base/errors";
import { check, conform } from "../../lib/base/parse";
import type { Values } from "../../lib/base/reading";
import { Operation } from "../../lib/meters/engine/operation";
import { planAction, planWrite } from "../../lib/meters/engine/plans";
import type { Model } from "../../lib/meters/model/definition";
import type { DialogMeter } from "./dialog-meter";
import { type CurrentSettings, identify, type Identity, modelAs, readSettings } from "./inspect";
import { isTaken, type Place, placeAfterCommand, placeAfterWrite, withinReach } from "./moves";
import { asProperties, type Failure, failureOf, type Properties } from "./routes";

export interface Change {
  operation: "write" | "reset" | "command";
  /** Which reset or command. */
  target?: string;
  /** The settings, or the arguments. */
  values: Properties;
  /** The meter that the user was shown. A silent meter has none, and can still be sent the command that wakes it. */
  identity?: Identity;
}

/** What the user is told before agreeing. */
export interface Consequences {
  changes: boolean;
  erasesLog: boolean;
  /** Another device answers at the new address. */
  addressTaken: boolean;
}

export interface Outcome {
  failure?: Failure["failure"];
  /** What the driver gave: the settings that it read back, or a command's answer. */
  values: Values;
  notice?: string;
  /** All settings, read anew after a write. Absent if the meter no longer answered. */
  settings?: CurrentSettings;
  /** The properties that the node needs from now on. */
  moved: Place;
  /** The meter holds the settings of `moved`, but still answers where it did. */
  notMovedYet?: boolean;
  /** The line has changed, and must be set on the gateway or the serial server. */
  lineIsElsewhere?: boolean;
}

const isEmpty = (object: object): boolean => Object.keys(object).length === 0;

export function asChange(given: unknown): Change {
  const { operation, target, values, identity } = asProperties(given);
  if (operation !== "write" && operation !== "reset" && operation !== "command")
    throw invalid(`The operation must be write, reset or command, but is ${quote(operation)}.`);
  const { model, serial } = asProperties(identity);
  return {
    operation,
    target: typeof target === "string" ? target.trim() : undefined,
    values: asProperties(values),
    identity:
      typeof model === "string" ? { model, serial: typeof serial === "string" ? serial : undefined } : undefined,
  };
}

function checkedSettings({ write }: Model, values: Properties): Values {
  const given = (write?.settings ?? []).filter(({ name }) => (values[name] ?? null) !== null);
  return Object.fromEntries(given.map(({ name, rule }) => [name, check(name, rule, values[name])]));
}

/** Refuses what a flow would be refused before anything is sent. It changes nothing. */
export async function consequencesOf(dialog: DialogMeter, change: Change): Promise<Consequences> {
  const { meter, bus } = dialog;
  const { operation, target, values, identity } = change;
  if (!bus) throw invalid("This meter cannot be changed from here.");
  bus.checkMaySend();
  const model = modelAs(meter.settings, identity?.model);
  const { addressee, permission } = new Operation(meter.settings, bus, {}, new AbortController().signal);
  const plan =
    operation === "write"
      ? planWrite(model, values, addressee.context)
      : planAction(model, operation, target, values, addressee.context);
  if (plan.change) permission.check(plan.change.why);
  if (addressee.reaches === "everyone") throw invalid("This address reaches every meter. Type one meter's address.");
  const settings = operation === "write" ? checkedSettings(model, values) : {};
  // These are found to erase the log only while they are written, if they differ from what the meter holds.
  const reshapesLog = model.write?.settings.some(
    (setting) => setting.name in settings && "reshapesLog" in setting && setting.reshapesLog === true,
  );
  const { address } = placeAfterWrite(model, settings);
  return {
    changes: plan.change !== undefined,
    erasesLog: plan.change?.erasesLog === true || reshapesLog === true,
    addressTaken: address !== undefined && (await isTaken(dialog, model, address)),
  };
}

async function checkIsSameMeter(dialog: DialogMeter, shown: Identity): Promise<void> {
  const { model, serial } = await identify(dialog.meter, dialog);
  if (model === shown.model && serial === shown.serial) return;
  const found = serial === undefined ? model : `${model}, serial number ${serial}`;
  throw new MeterError(
    "MISMATCH",
    `Another meter (${found}) now answers than the one that was shown. Nothing was changed. Read it first.`,
  );
}

/** Looks for the meter where the write should have moved it, and then where it was. */
async function findAgain(
  dialog: DialogMeter,
  model: Model,
  place: Place,
): Promise<{ settings?: CurrentSettings; atOldPlace?: boolean }> {
  for (const meter of isEmpty(place) ? [dialog.meter] : [dialog.variant({ ...place }), dialog.meter]) {
    const settings = await readSettings(meter, model).catch(() => undefined);
    if (settings) return { settings, atOldPlace: meter === dialog.meter };
  }
  return {};
}

async function write(dialog: DialogMeter, change: Change, agreed: Consequences): Promise<Outcome> {
  const model = modelAs(dialog.meter.settings, change.identity?.model);
  const asked = checkedSettings(model, change.values);
  const outcome: Outcome = { values: {}, moved: {} };
  try {
    const { payload, notice } = await dialog.meter.write(asked, { eraseLog: agreed.erasesLog, wake: true });
    Object.assign(outcome, { values: payload, notice });
  } catch (error) {
    // A write is never repeated. What became of it is found out by reading.
    outcome.failure = failureOf(error);
  }
  // At an address that was taken, the other device's settings would pass for this one's.
  const sought = agreed.addressTaken ? {} : withinReach(dialog, placeAfterWrite(model, asked));
  const { settings, atOldPlace } = await findAgain(dialog, model, sought);
  const taken = (model.write?.settings ?? []).filter(({ name, rule }) =>
    settings && name in settings.values ? conform(rule, settings.values[name]) === asked[name] : !outcome.failure,
  );
  const place = placeAfterWrite(model, Object.fromEntries(taken.map(({ name }) => [name, asked[name] ?? null])));
  const moved = withinReach(dialog, place);
  return {
    ...outcome,
    settings,
    moved,
    notMovedYet: atOldPlace === true && !isEmpty(moved) && !agreed.addressTaken,
    lineIsElsewhere: Object.keys(place).length > Object.keys(moved).length,
  };
}

async function act(dialog: DialogMeter, change: Change, agreed: Consequences): Promise<Outcome> {
  const { meter } = dialog;
  const { operation, target = "", values } = change;
  const options = { eraseLog: agreed.erasesLog, wake: true };
  const { payload, notice } = await (operation === "reset"
    ? meter.reset(target, { ...options, args: values })
    : meter.command(target, values, options));
  const place = operation === "command" ? placeAfterCommand(meter.settings, target, payload) : {};
  const moved = withinReach(dialog, place);
  // A driver with nothing to tell gives the name of what it did.
  const answer = payload[operation] === target ? {} : payload;
  return { values: answer, notice, moved, lineIsElsewhere: isEmpty(moved) && !isEmpty(place) };
}

export async function carryOut(dialog: DialogMeter, change: Change, agreed: Consequences): Promise<Outcome> {
  try {
    if (change.identity && agreed.changes) await checkIsSameMeter(dialog, change.identity);
  } catch (error) {
    const { code, message } = failureOf(error);
    throw new MeterError(code, hasCode(error, "MISMATCH") ? message : `${message} Nothing was changed.`);
  }
  return change.operation === "write" ? write(dialog, change, agreed) : act(dialog, change, agreed);
}
