// The drivers without Node-RED. What is exported here is public: add, never rename or remove.
export type { TraceEntry } from "./meters/bus/dispatcher";
export type { Bus, BusStatistics } from "./meters/bus/bus";
export type { DeviceStatistics } from "./meters/bus/health";
export { Consumption } from "./readings/consumption";
export type * from "./readings/consumption/types";
export { Billing } from "./readings/bills";
export type * from "./readings/bills/types";
export type {
  CounterEvent,
  CounterEventKind,
  Decision,
  Entered,
  EventQuery,
  HandReading,
  Settled,
  Settlement,
} from "./readings/consumption/correction-types";
export type { Address, ArchiveRecord, Values } from "./meters/model/definition";
export type { Batch, Cursor, Progress } from "./meters/engine/archive";
export type { CallOptions } from "./meters/engine/addressee";
export { type ArchiveOptions, Meter, type ReadOptions } from "./meters/engine/meter";
export type { MeterProperties } from "./meters/engine/properties";
export type { MeterInfo, Reading } from "./base/reading";
export { type ErrorCode, MeterError } from "./base/errors";
export type { ImportChoices, ImportQuestion, ImportResult, SkippedRow } from "./meters/import";
export { importTable } from "./meters/import-table";
export { type BusProperties, openBus } from "./meters/open-bus";
export type { Value } from "./base/parse";
export { type Meaning, meaningOf } from "./base/quantities";
export { type Found, scanBus, type ScanControl, type ScanProgress, type ScanResult } from "./meters/scan";
export type { ScanProperties } from "./meters/scan/properties";
export type { LineSettings, Transport } from "./meters/transports/transport";
