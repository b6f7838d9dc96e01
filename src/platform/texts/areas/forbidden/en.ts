// The texts of the page that a guard shows to a user who lacks an ability.

export const forbidden = {
  "forbidden.title": "You do not have access",
  "forbidden.text":
    "You are logged in as {address}, and this account may not open that page. Ask whoever runs this site for access, or use another account.",
  "forbidden.logged-out": "Log in with an account that may open that page.",
  "forbidden.retry": "Try again",
  "forbidden.switch": "Use another account",
} as const;
