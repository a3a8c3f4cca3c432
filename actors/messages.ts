/** Every message that the services exchange. It is all that they know of each other. */
export * from "./messages/access.ts";
export * from "./messages/chat.ts";
export * from "./messages/downloads.ts";
export * from "./messages/logs.ts";
