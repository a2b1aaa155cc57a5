export { Unusable } from "./found";
export { Input, type InputMeterInfo, type InputReading, type InputState } from "./input";
export { isOtherTopic, LONGEST_PAYLOAD, topicOf } from "./message";
export { type Preview, previewOf } from "./preview";
export { checkInputSettings } from "./settings";
