// The ready pages: login, sign-up, profile, security, devices and API keys.
export { GET, POST } from "@/app/api/v1/[...path]/route";
