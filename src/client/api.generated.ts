// Written by `npm run generate` from the OpenAPI document. Do not edit.
export type paths = Record<string, never>;
export type webhooks = Record<string, never>;
export interface components {
    schemas: {
        /** User */
        User: {
            id: number;
            name: string;
            email: string;
            email_verified: boolean;
            /** @constant */
            service?: true;
            external_id?: string;
        };
        /** Session */
        Session: {
            token: string;
            /** @enum {string} */
            token_type: "Bearer";
            user: components["schemas"]["User"];
        };
        /** Reason */
        Reason: {
            /**
             * @description required: It is missing or empty.
             *
             *     wrong_type: It is not of the type in `expected`.
             *
             *     too_short: It has fewer than `min` characters.
             *
             *     too_long: It has more than `max` characters.
             *
             *     too_many: It has more than `max` entries, or combining marks in a row.
             *
             *     too_deep: Its markup is nested more than `max` levels deep.
             *
             *     out_of_range: It is not a whole number, or a duration, from `min` to `max`. Either may be absent.
             *
             *     invalid_characters: It has a character that is not allowed there.
             *
             *     invalid_email: It is not an email address.
             *
             *     invalid_time: It is not a time with an offset.
             *
             *     not_in_future: The time has passed.
             *
             *     not_allowed: It, or its entry `value`, is not one of `allowed`.
             *
             *     taken: Another record has this value.
             *
             *     mismatch: It differs from the field named in `other`.
             *
             *     incorrect: The password or code is wrong.
             *
             *     common: The new password is on a list of common ones.
             *
             *     personal: The new password is the user's name, their email or the app's name.
             *
             *     login_needed: The account has no password, and its login is more than five minutes old. Log in again.
             *
             *     expired: The link has expired or has been used.
             *
             *     invalid: Anything else, such as a refusal by the host's own check.
             * @enum {string}
             */
            code: "required" | "wrong_type" | "too_short" | "too_long" | "too_many" | "too_deep" | "out_of_range" | "invalid_characters" | "invalid_email" | "invalid_time" | "not_in_future" | "not_allowed" | "taken" | "mismatch" | "incorrect" | "common" | "personal" | "login_needed" | "expired" | "invalid";
            min?: number;
            max?: number;
            expected?: string;
            other?: string;
            value?: string;
            allowed?: string[];
        };
        /** Passkey */
        Passkey: {
            id: number;
            name: string;
            /** Format: date-time */
            created_at: string;
            last_used_at: string | null;
        };
        /** Identity */
        Identity: {
            id: number;
            provider: string;
            email: string | null;
            /** Format: date-time */
            created_at: string;
            last_used_at: string | null;
        };
        /** Keepable */
        Keepable: {
            id: number;
            name: string;
            /** Format: date-time */
            made_at: string;
            address: string | null;
            user_agent: string | null;
        };
        /** Link */
        Link: {
            email: string;
            email_verified?: boolean;
            /** @constant */
            moving?: true;
            passkeys?: components["schemas"]["Passkey"][];
            identities?: components["schemas"]["Identity"][];
            keys?: components["schemas"]["Keepable"][];
            apps?: components["schemas"]["Keepable"][];
        };
        /** Security */
        Security: {
            password: boolean;
            two_factor: boolean;
            recovery_codes_left: number;
            pending_email: string | null;
        };
        /** Profile */
        Profile: {
            id: number;
            name: string;
            email: string;
            email_verified: boolean;
            /** @constant */
            service?: true;
            external_id?: string;
            security?: components["schemas"]["Security"];
        };
        /** Language */
        Language: {
            language: string;
            offered: string[];
        };
        /** IssuedToken */
        IssuedToken: {
            id: number;
            parent_id: number | null;
            name: string;
            abilities: string[];
            /** Format: date-time */
            created_at: string;
            last_used_at: string | null;
            expires_at: string | null;
            token: string;
            /** @enum {string} */
            token_type: "Bearer";
            origin?: ("login" | "api" | "server" | "import") | null;
        };
        /** OwnToken */
        OwnToken: {
            id: number;
            parent_id: number | null;
            name: string;
            abilities: string[];
            /** Format: date-time */
            created_at: string;
            last_used_at: string | null;
            expires_at: string | null;
            current: boolean;
            origin?: ("login" | "api" | "server" | "import") | null;
            /** @constant */
            session?: true;
            address?: string | null;
            user_agent?: string | null;
            rate_limit?: number;
            allowed_addresses?: string[];
        };
        /** Pagination */
        Pagination: {
            current_page: number;
            per_page: number;
            total: number;
            last_page: number;
            from: number | null;
            to: number | null;
            next_cursor?: string | null;
        };
        /** CursorPagination */
        CursorPagination: {
            per_page: number;
            next_cursor: string | null;
        };
        /** Revoked */
        Revoked: {
            revoked: number;
        };
        /** PasskeyRequestOptions */
        PasskeyRequestOptions: {
            challenge: string;
            rpId: string;
            /** @enum {string} */
            userVerification: "required";
            timeout: number;
        };
        /** PasskeyCreationOptions */
        PasskeyCreationOptions: {
            challenge: string;
            rp: {
                id: string;
                name: string;
            };
            user: {
                id: string;
                name: string;
                displayName: string;
            };
            pubKeyCredParams: {
                /** @enum {string} */
                type: "public-key";
                alg: number;
            }[];
            excludeCredentials: {
                /** @enum {string} */
                type: "public-key";
                id: string;
            }[];
            authenticatorSelection: {
                /** @enum {string} */
                residentKey: "required";
                /** @constant */
                requireResidentKey: true;
                /** @enum {string} */
                userVerification: "required";
            };
            /** @enum {string} */
            attestation: "none";
            timeout: number;
        };
        /** InvitationCheck */
        InvitationCheck: {
            email: string;
            abilities: string[];
            org: {
                id: number;
                name: string;
            } | null;
            role: string | null;
            /** Format: date-time */
            expires_at: string;
            has_account: boolean;
            can_sign_up: boolean;
        };
        /** Invitation */
        Invitation: {
            id: number;
            email: string;
            abilities: string[];
            /** Format: date-time */
            created_at: string;
            /** Format: date-time */
            expires_at: string;
        };
        /** ApiKey */
        ApiKey: {
            id: number;
            name: string;
            abilities: string[];
            rate_limit: number | null;
            allowed_addresses: string[];
            /** Format: date-time */
            created_at: string;
            rotated_at: string | null;
            last_used_at: string | null;
            expires_at: string | null;
            expired: boolean;
            grace_ends_at: string | null;
            made_by: number | null;
            address: string | null;
            user_agent: string | null;
        };
        /** IssuedApiKey */
        IssuedApiKey: {
            id: number;
            name: string;
            abilities: string[];
            rate_limit: number | null;
            allowed_addresses: string[];
            /** Format: date-time */
            created_at: string;
            rotated_at: string | null;
            last_used_at: string | null;
            expires_at: string | null;
            expired: boolean;
            grace_ends_at: string | null;
            made_by: number | null;
            address: string | null;
            user_agent: string | null;
            token: string;
            /** @enum {string} */
            token_type: "Bearer";
        };
        /** ApiKeyWithUsage */
        ApiKeyWithUsage: {
            id: number;
            name: string;
            abilities: string[];
            rate_limit: number | null;
            allowed_addresses: string[];
            /** Format: date-time */
            created_at: string;
            rotated_at: string | null;
            last_used_at: string | null;
            expires_at: string | null;
            expired: boolean;
            grace_ends_at: string | null;
            made_by: number | null;
            address: string | null;
            user_agent: string | null;
            usage: {
                /** Format: date */
                day: string;
                requests: number;
                limited: number;
            }[];
        };
        /** ConnectedApp */
        ConnectedApp: {
            id: number;
            client: {
                id: string;
                name: string;
                vetted: boolean;
            };
            abilities: string[];
            resource: string | null;
            org: {
                id: number;
                name: string;
            } | null;
            /** Format: date-time */
            created_at: string;
            /** Format: date-time */
            last_used_at: string;
            /** Format: date-time */
            expires_at: string;
            address: string | null;
            user_agent: string | null;
        };
        /** OwnOrg */
        OwnOrg: {
            id: number;
            name: string;
            /** Format: date-time */
            created_at: string;
            role: string;
        };
        /** OrgMember */
        OrgMember: {
            user_id: number;
            name: string;
            email: string;
            email_verified: boolean;
            role: string;
            /** Format: date-time */
            joined_at: string;
        };
        /** OrgInvitation */
        OrgInvitation: {
            id: number;
            email: string;
            role: string;
            invited_by: number;
            /** Format: date-time */
            created_at: string;
            /** Format: date-time */
            expires_at: string;
        };
        /** Org */
        Org: {
            id: number;
            name: string;
            /** Format: date-time */
            created_at: string;
            member_count: number;
        };
        /** UserDetails */
        UserDetails: {
            id: number;
            name: string;
            email: string;
            email_verified: boolean;
            two_factor: boolean;
            banned: boolean;
            banned_at: string | null;
            /** Format: date-time */
            created_at: string;
            /** @constant */
            service?: true;
            external_id?: string;
            pending_email?: string;
            granted_abilities?: string[];
            passkeys?: components["schemas"]["Passkey"][];
            identities?: components["schemas"]["Identity"][];
        };
        /** TokenDetails */
        TokenDetails: {
            id: number;
            parent_id: number | null;
            name: string;
            abilities: string[];
            /** Format: date-time */
            created_at: string;
            last_used_at: string | null;
            expires_at: string | null;
            user_id: number;
            user_email: string;
            successor_id: number | null;
            used_abilities: string[];
            origin?: ("login" | "api" | "server" | "import") | null;
            /** @constant */
            session?: true;
            address?: string | null;
            user_agent?: string | null;
            rate_limit?: number;
            allowed_addresses?: string[];
            key_id?: number;
        };
        /** AuditEntry */
        AuditEntry: {
            id: number;
            event: string;
            user_id: number | null;
            actor: {
                /** @enum {string} */
                type: "anonymous" | "user" | "token" | "cli" | "library" | "console";
                user_id: number | null;
                token_id: number | null;
            };
            address: string | null;
            /** Format: date-time */
            created_at: string;
            details: {
                [key: string]: unknown;
            };
        };
        /** PostSummary */
        PostSummary: {
            id: number;
            title: string;
            slug: string;
            excerpt: string;
            author: {
                name: string;
            };
            reading_time: number;
            posted_at: string | null;
            /** Format: date-time */
            updated_at: string;
        };
        /** Post */
        Post: {
            id: number;
            title: string;
            slug: string;
            excerpt: string;
            author: {
                name: string;
            };
            reading_time: number;
            posted_at: string | null;
            /** Format: date-time */
            updated_at: string;
            body: string;
        };
        /** AdminPostSummary */
        AdminPostSummary: {
            id: number;
            title: string;
            slug: string;
            excerpt: string;
            author: {
                name: string;
            };
            reading_time: number;
            posted_at: string | null;
            /** Format: date-time */
            updated_at: string;
            /** @enum {string} */
            status: "draft" | "scheduled" | "published";
        };
        /** AdminPost */
        AdminPost: {
            id: number;
            title: string;
            slug: string;
            excerpt: string;
            author: {
                name: string;
            };
            reading_time: number;
            posted_at: string | null;
            /** Format: date-time */
            updated_at: string;
            /** @enum {string} */
            status: "draft" | "scheduled" | "published";
            body: string;
        };
        /** Comment */
        Comment: {
            id: number;
            post_id: number;
            body: string;
            author: {
                name: string;
            };
            /** Format: date-time */
            created_at: string;
        };
        /** AdminComment */
        AdminComment: {
            id: number;
            post_id: number;
            body: string;
            author: {
                name: string;
            };
            /** Format: date-time */
            created_at: string;
            user_id: number;
        };
        /** Ticket */
        Ticket: {
            id: number;
            user_id: number;
            subject: string;
            body: string;
            /** @enum {string} */
            status: "open" | "closed";
            /** Format: date-time */
            created_at: string;
        };
        /** TicketReply */
        TicketReply: {
            id: number;
            body: string;
            /** @enum {string} */
            sender: "user" | "admin";
            /** Format: date-time */
            created_at: string;
        };
        /** TicketThread */
        TicketThread: {
            id: number;
            user_id: number;
            subject: string;
            body: string;
            /** @enum {string} */
            status: "open" | "closed";
            /** Format: date-time */
            created_at: string;
            replies: components["schemas"]["TicketReply"][];
        };
        /** Subscription */
        Subscription: {
            subscribed: boolean;
        };
        /** Subscriber */
        Subscriber: {
            email: string;
            name: string;
            /** Format: date-time */
            subscribed_at: string;
        };
        /** Introspection */
        Introspection: {
            active: boolean;
            sub?: string;
            scope?: string;
            /** @enum {string} */
            token_type?: "Bearer";
            iat?: number;
            exp?: number;
            username?: string;
            external_id?: string;
            key_id?: number;
            client_id?: string;
            aud?: string;
            org_id?: number;
            org_role?: string;
            wildcard_excludes?: string;
            retry_after?: number;
        };
        /** @enum {string} */
        ErrorCode: "ACCOUNT_BANNED" | "BAD_REQUEST" | "CONFLICT" | "FORBIDDEN" | "HTTPS_REQUIRED" | "INTERNAL_ERROR" | "INVALID_CREDENTIALS" | "NOT_FOUND" | "OTP_REQUIRED" | "PAYLOAD_TOO_LARGE" | "RATE_LIMITED" | "REGISTRATION_DISABLED" | "UNAUTHENTICATED" | "UNAVAILABLE" | "UNSUPPORTED_MEDIA_TYPE" | "VALIDATION_ERROR";
        Operations: {
            /** @description Check that the API answers. */
            health: {
                input: Record<string, never>;
                output: {
                    /** @enum {string} */
                    status: "ok";
                    /** @enum {string} */
                    api_version: "v1";
                    /** Format: date-time */
                    time: string;
                };
            };
            /** @description Create an account, and get a token with the ability user. */
            register: {
                input: {
                    name: string;
                    /** Format: idn-email */
                    email: string;
                    password: string;
                    password_confirmation?: string;
                    device_name?: string;
                    language?: string;
                };
                output: components["schemas"]["Session"];
            };
            /** @description Trade a password for a token with the ability user. */
            login: {
                input: {
                    email: string;
                    password: string;
                    device_name?: string;
                    otp?: string;
                };
                output: components["schemas"]["Session"];
            };
            /** @description Mail a link to reset the password. */
            forgotPassword: {
                input: {
                    email: string;
                };
                output: null;
            };
            /** @description Set a new password with the token from a mailed link. */
            resetPassword: {
                input: {
                    token: string;
                    password: string;
                    password_confirmation?: string;
                    keep?: {
                        passkeys?: number[];
                        identities?: number[];
                        keys?: number[];
                        apps?: number[];
                    };
                };
                output: null;
            };
            /** @description Change your password, and revoke your other tokens. */
            changePassword: {
                input: {
                    current_password?: string;
                    password: string;
                    password_confirmation?: string;
                    keep?: {
                        passkeys?: number[];
                        identities?: number[];
                        keys?: number[];
                        apps?: number[];
                    };
                };
                output: null;
            };
            /** @description Check the token from a mailed reset link, without using it up. */
            checkResetLink: {
                input: {
                    token: string;
                };
                output: components["schemas"]["Link"];
            };
            /** @description Read your profile. */
            getProfile: {
                input: {
                    /** @enum {string} */
                    include?: "security";
                };
                output: components["schemas"]["Profile"];
            };
            /** @description Change your name, or ask to move to another email. */
            updateProfile: {
                input: {
                    current_password?: string;
                    name?: string;
                    /** Format: idn-email */
                    email?: string;
                };
                output: components["schemas"]["User"];
            };
            /** @description Delete your account and all that belongs to it. */
            deleteAccount: {
                input: {
                    current_password?: string;
                };
                output: null;
            };
            /** @description Send the verification link again. */
            resendVerification: {
                input: Record<string, never>;
                output: null;
            };
            /** @description Verify an email with the token from a mailed link. */
            verifyEmail: {
                input: {
                    token: string;
                    password?: string;
                };
                output: null;
            };
            /** @description Check the token from a mailed verification link, without using it up. */
            checkVerifyLink: {
                input: {
                    token: string;
                };
                output: components["schemas"]["Link"];
            };
            /** @description Read the language of your mail, and those on offer. */
            getLanguage: {
                input: Record<string, never>;
                output: components["schemas"]["Language"];
            };
            /** @description Change the language of your mail. */
            changeLanguage: {
                input: {
                    language: string;
                };
                output: components["schemas"]["Language"];
            };
            /** @description Call off a move to another email. */
            cancelEmailChange: {
                input: Record<string, never>;
                output: null;
            };
            /** @description Get ten new recovery codes, which end the old ones. */
            replaceRecoveryCodes: {
                input: {
                    current_password?: string;
                    otp: string;
                };
                output: {
                    recovery_codes: string[];
                };
            };
            /** @description Get all that is held about you. It takes a login of the last five minutes. */
            exportData: {
                input: Record<string, never>;
                output: {
                    [key: string]: unknown;
                };
            };
            /** @description End the calling token, but not its children. */
            logout: {
                input: Record<string, never>;
                output: null;
            };
            /** @description Replace the calling token, which works on for the grace time. */
            rotateToken: {
                input: {
                    grace_seconds?: number;
                };
                output: components["schemas"]["IssuedToken"];
            };
            /** @description List your live tokens. */
            listTokens: {
                input: {
                    page?: number;
                    per_page?: number;
                };
                output: {
                    data: components["schemas"]["OwnToken"][];
                    pagination: components["schemas"]["Pagination"];
                };
            };
            /** @description Create a token, as a child of the calling one. */
            createToken: {
                input: {
                    name: string;
                    abilities: string[];
                    /** Format: date-time */
                    expires_at?: string;
                    current_password?: string;
                };
                output: components["schemas"]["IssuedToken"];
            };
            /** @description Revoke all of your tokens but the calling one. */
            revokeOtherTokens: {
                input: Record<string, never>;
                output: {
                    revoked: number;
                    keys_left?: number;
                };
            };
            /** @description Revoke one of your tokens, with its descendants. */
            revokeToken: {
                input: {
                    id: number;
                    keep_children?: boolean;
                };
                output: components["schemas"]["Revoked"];
            };
            /** @description Trade the token of a login in the last five minutes for a cookie. */
            startSession: {
                input: Record<string, never>;
                output: components["schemas"]["User"];
            };
            /** @description Get a secret for an authenticator app. */
            enrolTwoFactor: {
                input: {
                    current_password?: string;
                };
                output: {
                    secret: string;
                    otpauth_url: string;
                };
            };
            /** @description Turn two-factor off. */
            disableTwoFactor: {
                input: {
                    current_password?: string;
                    otp: string;
                };
                output: null;
            };
            /** @description Turn two-factor on with a first code, and get ten recovery codes. */
            confirmTwoFactor: {
                input: {
                    otp: string;
                    keep?: {
                        passkeys?: number[];
                        identities?: number[];
                        keys?: number[];
                        apps?: number[];
                    };
                };
                output: {
                    recovery_codes: string[];
                };
            };
            /** @description List your passkeys. */
            listPasskeys: {
                input: Record<string, never>;
                output: components["schemas"]["Passkey"][];
            };
            /** @description Add the passkey that an authenticator has made. */
            addPasskey: {
                input: {
                    name: string;
                    credential: {
                        id: string;
                        rawId: string;
                        type: string;
                        response: {
                            clientDataJSON: string;
                            attestationObject: string;
                        };
                    };
                    current_password?: string;
                    otp?: string;
                };
                output: components["schemas"]["Passkey"];
            };
            /** @description Remove one of your passkeys. */
            removePasskey: {
                input: {
                    id: number;
                    current_password?: string;
                    otp?: string;
                };
                output: null;
            };
            /** @description Get what an authenticator needs to log in with a passkey. */
            getPasskeyLoginOptions: {
                input: Record<string, never>;
                output: components["schemas"]["PasskeyRequestOptions"];
            };
            /** @description Trade a passkey's answer for a token with the ability user. */
            loginWithPasskey: {
                input: {
                    credential: {
                        id: string;
                        rawId: string;
                        type: string;
                        response: {
                            clientDataJSON: string;
                            authenticatorData: string;
                            signature: string;
                            userHandle?: string;
                        };
                    };
                    device_name?: string;
                };
                output: components["schemas"]["Session"];
            };
            /** @description Get what an authenticator needs to make a passkey. */
            getPasskeyOptions: {
                input: Record<string, never>;
                output: components["schemas"]["PasskeyCreationOptions"];
            };
            /** @description List your identities. */
            listIdentities: {
                input: Record<string, never>;
                output: components["schemas"]["Identity"][];
            };
            /** @description Link the identity from a provider login to your account. */
            linkIdentity: {
                input: {
                    code: string;
                    code_verifier: string;
                    current_password?: string;
                    otp?: string;
                };
                output: components["schemas"]["Identity"];
            };
            /** @description Remove one of your identities. */
            removeIdentity: {
                input: {
                    id: number;
                    current_password?: string;
                    otp?: string;
                };
                output: null;
            };
            /** @description List the names of the providers that users can log in with. */
            listProviders: {
                input: Record<string, never>;
                output: string[];
            };
            /** @description Trade the code from a provider login for a token with the ability user, and sign up if need be. */
            exchangeProviderCode: {
                input: {
                    code: string;
                    code_verifier: string;
                    device_name?: string;
                    otp?: string;
                    language?: string;
                };
                output: components["schemas"]["Session"];
            };
            /** @description Get the nonce that a phone's sign-in SDK must put into its ID token. */
            createProviderNonce: {
                input: {
                    provider: string;
                    code_challenge: string;
                    /** @enum {string} */
                    code_challenge_method?: "S256";
                };
                output: {
                    nonce: string;
                };
            };
            /** @description Trade the ID token from a phone's sign-in SDK for a code, with which to log in or to link. */
            submitProviderIdToken: {
                input: {
                    provider: string;
                    id_token: string;
                    nonce: string;
                    name?: string;
                };
                output: {
                    code: string;
                };
            };
            /** @description Create the account that a mailed invitation is for. */
            acceptInvitation: {
                input: {
                    token: string;
                    name: string;
                    password: string;
                    password_confirmation?: string;
                    device_name?: string;
                    language?: string;
                };
                output: components["schemas"]["Session"];
            };
            /** @description Tell what a mailed invitation is for, without using it up. */
            checkInvitation: {
                input: {
                    token: string;
                };
                output: components["schemas"]["InvitationCheck"];
            };
            /** @description Mail a link that makes an account, with grants if you name some. */
            adminInviteUser: {
                input: {
                    /** Format: idn-email */
                    email: string;
                    abilities?: string[];
                    language?: string;
                };
                output: components["schemas"]["Invitation"];
            };
            /** @description List the open invitations to make an account. */
            adminListInvitations: {
                input: {
                    page?: number;
                    per_page?: number;
                };
                output: {
                    data: components["schemas"]["Invitation"][];
                    pagination: components["schemas"]["Pagination"];
                };
            };
            /** @description Withdraw an invitation, so that its link stops working. */
            adminWithdrawInvitation: {
                input: {
                    id: number;
                };
                output: null;
            };
            /** @description Mail a code to log in or sign up with. */
            requestEmailCode: {
                input: {
                    email: string;
                    language?: string;
                };
                output: null;
            };
            /** @description Trade a mailed code for a token with the ability user. */
            loginWithEmailCode: {
                input: {
                    email: string;
                    code: string;
                    name?: string;
                    otp?: string;
                    device_name?: string;
                    language?: string;
                };
                output: components["schemas"]["Session"];
            };
            /** @description List your API keys, newest first. */
            listKeys: {
                input: Record<string, never>;
                output: components["schemas"]["ApiKey"][];
            };
            /** @description Make an API key, which outlives your logins. */
            createKey: {
                input: {
                    name: string;
                    abilities: string[];
                    /** Format: date-time */
                    expires_at?: string;
                    rate_limit?: number;
                    allowed_addresses?: string[];
                    current_password?: string;
                };
                output: components["schemas"]["IssuedApiKey"];
            };
            /** @description Get one of your API keys, with its use by day. */
            getKey: {
                input: {
                    id: number;
                };
                output: components["schemas"]["ApiKeyWithUsage"];
            };
            /** @description Change the name, rate or addresses of one of your API keys. */
            updateKey: {
                input: {
                    id: number;
                    name?: string;
                    rate_limit?: number | null;
                    allowed_addresses?: string[] | null;
                    current_password?: string;
                };
                output: components["schemas"]["ApiKey"];
            };
            /** @description Revoke one of your API keys, with a secret that is in its grace time. */
            revokeKey: {
                input: {
                    id: number;
                };
                output: null;
            };
            /** @description Give one of your API keys a new secret. The old one works on for the grace time. */
            rotateKey: {
                input: {
                    id: number;
                    grace_seconds?: number;
                    current_password?: string;
                };
                output: components["schemas"]["IssuedApiKey"];
            };
            /** @description List the apps that you have connected. */
            listApps: {
                input: Record<string, never>;
                output: components["schemas"]["ConnectedApp"][];
            };
            /** @description Disconnect an app, and end all of its tokens. */
            disconnectApp: {
                input: {
                    id: number;
                };
                output: null;
            };
            /** @description Found an organisation, and get its first role. */
            createOrg: {
                input: {
                    name: string;
                };
                output: components["schemas"]["OwnOrg"];
            };
            /** @description List your organisations, with your role in each. */
            listOrgs: {
                input: {
                    page?: number;
                    per_page?: number;
                };
                output: {
                    data: components["schemas"]["OwnOrg"][];
                    pagination: components["schemas"]["Pagination"];
                };
            };
            /** @description Read one of your organisations. */
            getOrg: {
                input: {
                    id: number;
                };
                output: components["schemas"]["OwnOrg"];
            };
            /** @description Rename an organisation, which takes org:manage. */
            renameOrg: {
                input: {
                    id: number;
                    name: string;
                };
                output: components["schemas"]["OwnOrg"];
            };
            /** @description Delete an organisation with its keys, which takes org:manage. */
            deleteOrg: {
                input: {
                    id: number;
                    current_password?: string;
                };
                output: null;
            };
            /** @description List the members, or find them by role or by the start of their email. */
            listOrgMembers: {
                input: {
                    id: number;
                    q?: string;
                    role?: string;
                    page?: number;
                    per_page?: number;
                };
                output: {
                    data: components["schemas"]["OrgMember"][];
                    pagination: components["schemas"]["Pagination"];
                };
            };
            /** @description Give a member another role, which takes org:members. */
            setOrgRole: {
                input: {
                    id: number;
                    user_id: string;
                    /** @enum {string} */
                    role: "owner" | "member";
                    current_password?: string;
                };
                output: components["schemas"]["OrgMember"];
            };
            /** @description Leave, or remove another member, which takes org:members. */
            removeOrgMember: {
                input: {
                    id: number;
                    user_id: string;
                    current_password?: string;
                };
                output: null;
            };
            /** @description Mail somebody an invitation, which takes org:members. */
            inviteOrgMember: {
                input: {
                    id: number;
                    /** Format: idn-email */
                    email: string;
                    /** @enum {string} */
                    role: "owner" | "member";
                    current_password?: string;
                };
                output: components["schemas"]["OrgInvitation"];
            };
            /** @description List the open invitations, which takes org:members. */
            listOrgInvitations: {
                input: {
                    id: number;
                    page?: number;
                    per_page?: number;
                };
                output: {
                    data: components["schemas"]["OrgInvitation"][];
                    pagination: components["schemas"]["Pagination"];
                };
            };
            /** @description Withdraw an invitation, which takes org:members. */
            withdrawOrgInvitation: {
                input: {
                    id: number;
                    invitation_id: string;
                };
                output: null;
            };
            /** @description Join an organisation with the token of an invitation to your email. */
            joinOrg: {
                input: {
                    token: string;
                };
                output: components["schemas"]["OwnOrg"];
            };
            /** @description List an organisation's API keys, newest first. */
            listOrgKeys: {
                input: {
                    id: number;
                };
                output: components["schemas"]["ApiKey"][];
            };
            /** @description Make an API key for an organisation. */
            createOrgKey: {
                input: {
                    id: number;
                    name: string;
                    abilities: string[];
                    /** Format: date-time */
                    expires_at?: string;
                    rate_limit?: number;
                    allowed_addresses?: string[];
                    current_password?: string;
                };
                output: components["schemas"]["IssuedApiKey"];
            };
            /** @description Get one of an organisation's API keys, with its use by day. */
            getOrgKey: {
                input: {
                    id: number;
                    key_id: string;
                };
                output: components["schemas"]["ApiKeyWithUsage"];
            };
            /** @description Change the name, rate or addresses of one of an organisation's API keys. */
            updateOrgKey: {
                input: {
                    id: number;
                    key_id: string;
                    name?: string;
                    rate_limit?: number | null;
                    allowed_addresses?: string[] | null;
                    current_password?: string;
                };
                output: components["schemas"]["ApiKey"];
            };
            /** @description Revoke one of an organisation's API keys, with a secret that is in its grace time. */
            revokeOrgKey: {
                input: {
                    id: number;
                    key_id: string;
                };
                output: null;
            };
            /** @description Give one of an organisation's API keys a new secret. The old one works on for the grace time. */
            rotateOrgKey: {
                input: {
                    id: number;
                    key_id: string;
                    grace_seconds?: number;
                    current_password?: string;
                };
                output: components["schemas"]["IssuedApiKey"];
            };
            /** @description List organisations, or find them by a part of their name. */
            adminListOrgs: {
                input: {
                    q?: string;
                    page?: number;
                    per_page?: number;
                };
                output: {
                    data: components["schemas"]["Org"][];
                    pagination: components["schemas"]["Pagination"];
                };
            };
            /** @description Found an organisation for a user, who gets its first role. */
            adminCreateOrg: {
                input: {
                    name: string;
                    user_id: number;
                };
                output: components["schemas"]["Org"];
            };
            /** @description Read an organisation. */
            adminGetOrg: {
                input: {
                    id: number;
                };
                output: components["schemas"]["Org"];
            };
            /** @description Rename an organisation. */
            adminRenameOrg: {
                input: {
                    id: number;
                    name: string;
                };
                output: components["schemas"]["Org"];
            };
            /** @description Delete an organisation with its keys. */
            adminDeleteOrg: {
                input: {
                    id: number;
                };
                output: null;
            };
            /** @description List the members, or find them by role or by the start of their email. */
            adminListOrgMembers: {
                input: {
                    id: number;
                    q?: string;
                    role?: string;
                    page?: number;
                    per_page?: number;
                };
                output: {
                    data: components["schemas"]["OrgMember"][];
                    pagination: components["schemas"]["Pagination"];
                };
            };
            /** @description Give a user a role, and add them without an invitation if they are no member. */
            adminPutOrgMember: {
                input: {
                    id: number;
                    user_id: string;
                    /** @enum {string} */
                    role: "owner" | "member";
                };
                output: components["schemas"]["OrgMember"];
            };
            /** @description Remove a member. */
            adminRemoveOrgMember: {
                input: {
                    id: number;
                    user_id: string;
                };
                output: null;
            };
            /** @description List a user's organisations, with their role in each. */
            adminListUserOrgs: {
                input: {
                    id: number;
                    page?: number;
                    per_page?: number;
                };
                output: {
                    data: components["schemas"]["OwnOrg"][];
                    pagination: components["schemas"]["Pagination"];
                };
            };
            /** @description List users, or find them by the start of their email. */
            adminListUsers: {
                input: {
                    q?: string;
                    page?: number;
                    per_page?: number;
                };
                output: {
                    data: components["schemas"]["UserDetails"][];
                    pagination: components["schemas"]["Pagination"];
                };
            };
            /** @description Read a user. */
            adminGetUser: {
                input: {
                    id: number;
                };
                output: components["schemas"]["UserDetails"];
            };
            /** @description Ban a user, which suspends their tokens and logins. */
            adminBanUser: {
                input: {
                    id: number;
                };
                output: components["schemas"]["UserDetails"];
            };
            /** @description Lift a ban, which restores the user's tokens. */
            adminUnbanUser: {
                input: {
                    id: number;
                };
                output: components["schemas"]["UserDetails"];
            };
            /** @description List anybody's live tokens. */
            adminListTokens: {
                input: {
                    user_id?: number;
                    page?: number;
                    per_page?: number;
                };
                output: {
                    data: components["schemas"]["TokenDetails"][];
                    pagination: components["schemas"]["Pagination"];
                };
            };
            /** @description Revoke anybody's token, with its descendants. */
            adminRevokeToken: {
                input: {
                    id: number;
                    keep_children?: boolean;
                };
                output: components["schemas"]["Revoked"];
            };
            /** @description Read the audit log. */
            adminListAudit: {
                input: {
                    user_id?: number;
                    event?: string;
                    page?: number;
                    per_page?: number;
                };
                output: {
                    data: components["schemas"]["AuditEntry"][];
                    pagination: components["schemas"]["Pagination"];
                };
            };
            /** @description Grant an ability, for later logins and at once for earlier ones. */
            adminGrantAbility: {
                input: {
                    id: number;
                    ability: string;
                    unverified?: boolean;
                };
                output: {
                    id: number;
                    name: string;
                    email: string;
                    email_verified: boolean;
                    two_factor: boolean;
                    banned: boolean;
                    banned_at: string | null;
                    /** Format: date-time */
                    created_at: string;
                    must_log_in_again: boolean;
                    /** @constant */
                    service?: true;
                    external_id?: string;
                    pending_email?: string;
                    granted_abilities?: string[];
                    passkeys?: components["schemas"]["Passkey"][];
                    identities?: components["schemas"]["Identity"][];
                };
            };
            /** @description Take a grant back, from every token at once. */
            adminUngrantAbility: {
                input: {
                    id: number;
                    ability: string;
                };
                output: components["schemas"]["UserDetails"];
            };
            /** @description List published posts. */
            listPosts: {
                input: {
                    page?: number;
                    per_page?: number;
                };
                output: {
                    data: components["schemas"]["PostSummary"][];
                    pagination: components["schemas"]["Pagination"];
                };
            };
            /** @description Read a published post. */
            getPost: {
                input: {
                    slug: string;
                };
                output: components["schemas"]["Post"];
            };
            /** @description List all posts, drafts too. */
            adminListPosts: {
                input: {
                    page?: number;
                    per_page?: number;
                };
                output: {
                    data: components["schemas"]["AdminPostSummary"][];
                    pagination: components["schemas"]["Pagination"];
                };
            };
            /** @description Write a draft, whose body is sanitised HTML. */
            adminCreatePost: {
                input: {
                    title: string;
                    body: string;
                    slug?: string;
                    excerpt?: string;
                };
                output: components["schemas"]["AdminPost"];
            };
            /** @description Read any post. */
            adminGetPost: {
                input: {
                    id: number;
                };
                output: components["schemas"]["AdminPost"];
            };
            /** @description Change a post. */
            adminUpdatePost: {
                input: {
                    id: number;
                    title?: string;
                    body?: string;
                    slug?: string;
                    excerpt?: string;
                };
                output: components["schemas"]["AdminPost"];
            };
            /** @description Delete a post and its comments. */
            adminDeletePost: {
                input: {
                    id: number;
                };
                output: null;
            };
            /** @description Publish a post, now or at a given time. */
            adminPublishPost: {
                input: {
                    id: number;
                    /** Format: date-time */
                    posted_at?: string;
                };
                output: components["schemas"]["AdminPost"];
            };
            /** @description Make a post a draft again. */
            adminUnpublishPost: {
                input: {
                    id: number;
                };
                output: components["schemas"]["AdminPost"];
            };
            /** @description List the comments on a published post. */
            listPostComments: {
                input: {
                    slug: string;
                    page?: number;
                    per_page?: number;
                };
                output: {
                    data: components["schemas"]["Comment"][];
                    pagination: components["schemas"]["Pagination"];
                };
            };
            /** @description List your comments. */
            listComments: {
                input: {
                    page?: number;
                    per_page?: number;
                };
                output: {
                    data: components["schemas"]["Comment"][];
                    pagination: components["schemas"]["Pagination"];
                };
            };
            /** @description Comment on a published post, in plain text. */
            createComment: {
                input: {
                    post_id: number;
                    body: string;
                };
                output: components["schemas"]["Comment"];
            };
            /** @description Delete one of your comments. */
            deleteComment: {
                input: {
                    id: number;
                };
                output: null;
            };
            /** @description List anybody's comments. */
            adminListComments: {
                input: {
                    post_id?: number;
                    user_id?: number;
                    page?: number;
                    per_page?: number;
                };
                output: {
                    data: components["schemas"]["AdminComment"][];
                    pagination: components["schemas"]["Pagination"];
                };
            };
            /** @description Delete anybody's comment. */
            adminDeleteComment: {
                input: {
                    id: number;
                };
                output: null;
            };
            /** @description List your tickets. */
            listTickets: {
                input: {
                    /** @enum {string} */
                    status?: "open" | "closed";
                    page?: number;
                    per_page?: number;
                };
                output: {
                    data: components["schemas"]["Ticket"][];
                    pagination: components["schemas"]["Pagination"];
                };
            };
            /** @description Open a ticket, in plain text. */
            openTicket: {
                input: {
                    subject: string;
                    body: string;
                };
                output: components["schemas"]["Ticket"];
            };
            /** @description Read one of your tickets, with its replies from first to last. */
            getTicket: {
                input: {
                    id: number;
                };
                output: components["schemas"]["TicketThread"];
            };
            /** @description Reply to one of your tickets, which reopens it. */
            replyToTicket: {
                input: {
                    id: number;
                    body: string;
                };
                output: components["schemas"]["TicketReply"];
            };
            /** @description List anybody's tickets. */
            adminListTickets: {
                input: {
                    /** @enum {string} */
                    status?: "open" | "closed";
                    user_id?: number;
                    page?: number;
                    per_page?: number;
                };
                output: {
                    data: components["schemas"]["Ticket"][];
                    pagination: components["schemas"]["Pagination"];
                };
            };
            /** @description Read any ticket, with its replies from first to last. */
            adminGetTicket: {
                input: {
                    id: number;
                };
                output: components["schemas"]["TicketThread"];
            };
            /** @description Close or reopen a ticket. */
            adminSetTicketStatus: {
                input: {
                    id: number;
                    /** @enum {string} */
                    status: "open" | "closed";
                };
                output: components["schemas"]["Ticket"];
            };
            /** @description Reply to a ticket, and mail the reply to its user. */
            adminReplyToTicket: {
                input: {
                    id: number;
                    body: string;
                };
                output: components["schemas"]["TicketReply"];
            };
            /** @description See whether you get the newsletter. */
            getSubscription: {
                input: Record<string, never>;
                output: components["schemas"]["Subscription"];
            };
            /** @description Subscribe to the newsletter. */
            subscribe: {
                input: Record<string, never>;
                output: components["schemas"]["Subscription"];
            };
            /** @description Unsubscribe from the newsletter. */
            unsubscribe: {
                input: Record<string, never>;
                output: components["schemas"]["Subscription"];
            };
            /** @description List the subscribers whose email is verified. */
            adminListSubscribers: {
                input: {
                    page?: number;
                    per_page?: number;
                };
                output: {
                    data: components["schemas"]["Subscriber"][];
                    pagination: components["schemas"]["Pagination"];
                };
            };
            /** @description Export the subscribers whose email is verified. */
            adminExportSubscribers: {
                input: Record<string, never>;
                output: string;
            };
            /** @description Get the OpenAPI 3.1 document. */
            getOpenApi: {
                input: Record<string, never>;
                output: {
                    [key: string]: unknown;
                };
            };
            /** @description Ask whether a token is active, and whose it is. */
            introspectToken: {
                input: {
                    token: string;
                    /** @description The caller's IP address. Without it, a token with a list of addresses is not active. */
                    client_address?: string;
                    /** @description The organisation that the caller must have a place in. */
                    org_id?: number;
                    /** @description Only an app's token that was given for this URL is active. */
                    resource?: string;
                    /** @description Beside resource: API keys are active too. */
                    keys?: boolean;
                };
                output: components["schemas"]["Introspection"];
            };
        };
    };
    responses: never;
    parameters: never;
    requestBodies: never;
    headers: never;
    pathItems: never;
}
export type $defs = Record<string, never>;
export type operations = Record<string, never>;
export type Schemas = Omit<components["schemas"], "Operations">;
export type Operations = components["schemas"]["Operations"];
