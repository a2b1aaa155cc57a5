// The drivers without Node-RED. What is exported here is public: add, never rename or remove.
export type { TraceEntry } from "./bus/arbiter";
export type { Bus, BusStatistics } from "./bus/bus";
export type { DeviceStatistics } from "./bus/health";
export { Consumption, type ConsumptionResult } from "./consumption";
export type { Address, ArchiveRecord, Values } from "./model/definition";
export type { Batch, Cursor, Progress } from "./engine/archive";
export type { CallOptions } from "./engine/contact";
export { type ArchiveOptions, Meter, type ReadOptions } from "./engine/meter";
export type { MeterProperties } from "./engine/properties";
export type { MeterInfo, Reading } from "./engine/reading";
export { type ErrorCode, MeterError } from "./errors";
export { type ImportChoices, type ImportQuestion, type ImportResult, importTable, type SkippedRow } from "./import";
export { type BusProperties, openBus } from "./open-bus";
export type { Value } from "./parse";
export { type Meaning, meaningOf } from "./quantities";
export { type Found, scanBus, type ScanControl, type ScanProgress, type ScanResult } from "./scan";
export type { ScanProperties } from "./scan/properties";
export type { LineSettings, Transport } from "./transports/transport";
