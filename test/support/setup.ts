import { beforeEach } from "vitest";
import { dialect, has } from "./needs.js";

beforeEach(({ skip }) => skip(dialect === "postgres" && !has.postgres));
