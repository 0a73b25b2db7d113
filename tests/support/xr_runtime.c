/* An OpenXR runtime for tests, with a simulated headset and two controllers. The real loader loads it.
 *
 * It works in the current folder. Each frame it reads `xr-input`, whose numbers wearer.py writes. It appends to
 * `xr-log` each step of the life cycle and each broken rule, and keeps both eyes' last images in `xr-frame`.
 */
#define XR_USE_GRAPHICS_API_OPENGL
#define XR_NO_PROTOTYPES
#include <dlfcn.h>
#include <openxr/openxr.h>
#include <openxr/openxr_platform.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { WIDTH = 320, HEIGHT = 288, IMAGES = 3, MOST = 256, TEXTURE_2D = 0x0DE1, RGBA = 0x1908, BYTES = 0x1401 };
enum { RUN, PAUSE, LEAVE, LOSE, UNFOCUS };
static const float EYES_APART = 0.06f;
static const XrFovf FOVS[2] = {{-0.8f, 0.6f, 0.7f, -0.65f}, {-0.6f, 0.8f, 0.7f, -0.65f}};

typedef struct { float tracked; XrPosef pose; float trigger, squeeze, button, x, y; } Hand;
static struct { float serial, command, period, tracked; XrPosef head; Hand hands[2]; } input;
typedef struct { unsigned images[IMAGES]; int next, acquired, waited, released; } Chain;
static Chain chains[2];
static char paths[MOST][XR_MAX_PATH_LENGTH];
static XrPath bound[MOST][2];  /* for each action and hand, its input on the one make of controller */
static XrSessionState queue[MOST], state;
static int chain_count, path_count, action_count, queued, polled;
static int running, leaving, waited, begun, attached, asked_requirements, frames;
static XrTime now = 1;

static void note(const char *what, const char *detail) {
    FILE *log = fopen("xr-log", "a");
    fprintf(log, "%s%s\n", what, detail);
    fclose(log);
}
#define REQUIRE(rule, error) if (!(rule)) return note("BROKEN: ", #rule), error
#define HANDLE(type, number) ((type)(uintptr_t)(number))
#define NUMBER(handle) ((int)(uintptr_t)(handle))
#define LIST(count, fill) *written = count; if (capacity) for (uint32_t i = 0; i < count; i++) { fill; } return XR_SUCCESS
#define GL(name) ((void (*)())dlsym(dlopen("libGL.so.1", RTLD_LAZY), name))

static void become(XrSessionState next) { queue[queued++ % MOST] = state = next; }

static void read_input(void) {
    FILE *file = fopen("xr-input", "r");
    for (size_t i = 0; i < sizeof input / sizeof(float) && fscanf(file, "%f", (float *)&input + i) == 1;) i++;
    fclose(file);
}

static XrResult EnumerateInstanceExtensionProperties(const char *l, uint32_t capacity, uint32_t *written, XrExtensionProperties *out) {
    LIST(2, strcpy(out[i].extensionName, i ? "XR_MNDX_egl_enable" : "XR_KHR_opengl_enable"); out[i].extensionVersion = 1);
}
static XrResult CreateInstance(const void *info, XrInstance *out) { *out = HANDLE(XrInstance, 1); return XR_SUCCESS; }
static XrResult DestroyInstance(XrInstance i) { note("instance destroyed", ""); return XR_SUCCESS; }
static XrResult GetInstanceProperties(XrInstance i, XrInstanceProperties *out) { strcpy(out->runtimeName, "test"); return XR_SUCCESS; }
static XrResult GetSystem(XrInstance i, const void *info, XrSystemId *out) {
    *out = 1;
    return getenv("XR_TEST_UNPLUGGED") ? XR_ERROR_FORM_FACTOR_UNAVAILABLE : XR_SUCCESS;
}
static XrResult GetOpenGLGraphicsRequirementsKHR(XrInstance i, XrSystemId s, XrGraphicsRequirementsOpenGLKHR *out) {
    out->minApiVersionSupported = XR_MAKE_VERSION(4, 3, 0), out->maxApiVersionSupported = XR_MAKE_VERSION(4, 6, 0);  /* as SteamVR */
    asked_requirements = 1;
    return XR_SUCCESS;
}
static XrResult EnumerateEnvironmentBlendModes(XrInstance n, XrSystemId s, int kind, uint32_t capacity, uint32_t *written, XrEnvironmentBlendMode *out) {
    LIST(1, out[i] = XR_ENVIRONMENT_BLEND_MODE_OPAQUE);
}
static XrResult EnumerateViewConfigurationViews(XrInstance n, XrSystemId s, int kind, uint32_t capacity, uint32_t *written, XrViewConfigurationView *out) {
    LIST(2, out[i].recommendedImageRectWidth = WIDTH; out[i].recommendedImageRectHeight = HEIGHT);
}

static XrResult CreateSession(XrInstance i, const XrSessionCreateInfo *info, XrSession *out) {
    /* The GLX and the EGL binding both end in a configuration, with the context one or two places on. */
    const struct { XrStructureType type; void *next, *first, *second, *config, *fourth, *fifth; } *binding = info->next;
    REQUIRE(asked_requirements, XR_ERROR_GRAPHICS_REQUIREMENTS_CALL_MISSING);
    int glx = binding->type == XR_TYPE_GRAPHICS_BINDING_OPENGL_XLIB_KHR;
    void *(*current)(void) = dlsym(dlopen(glx ? "libGL.so.1" : "libEGL.so.1", RTLD_LAZY), glx ? "glXGetCurrentContext" : "eglGetCurrentContext");
    REQUIRE(binding->first && binding->config && binding->fourth, XR_ERROR_GRAPHICS_DEVICE_INVALID);
    REQUIRE((glx ? binding->fifth : binding->fourth) == current(), XR_ERROR_GRAPHICS_DEVICE_INVALID);
    note("session created with ", glx ? "GLX" : "EGL");
    become(XR_SESSION_STATE_IDLE);
    *out = HANDLE(XrSession, 2);
    return XR_SUCCESS;
}
static XrResult DestroySession(XrSession s) { note("session destroyed", running ? " while running" : ""); return XR_SUCCESS; }
static XrResult BeginSession(XrSession s, const void *info) {
    REQUIRE(state == XR_SESSION_STATE_READY && !running, XR_ERROR_SESSION_NOT_READY);
    running = 1, note("session begun", "");
    become(XR_SESSION_STATE_SYNCHRONIZED), become(XR_SESSION_STATE_VISIBLE), become(XR_SESSION_STATE_FOCUSED);
    return XR_SUCCESS;
}
static XrResult EndSession(XrSession s) {
    REQUIRE(state == XR_SESSION_STATE_STOPPING && !begun, XR_ERROR_SESSION_NOT_STOPPING);
    running = 0, note("session ended", ""), become(XR_SESSION_STATE_IDLE);
    if (leaving || input.command == LEAVE) become(XR_SESSION_STATE_EXITING);
    return XR_SUCCESS;
}
static XrResult RequestExitSession(XrSession s) {
    REQUIRE(running, XR_ERROR_SESSION_NOT_RUNNING);
    leaving = 1, note("exit requested", "");
    return XR_SUCCESS;
}
static XrResult PollEvent(XrInstance i, XrEventDataBuffer *out) {
    read_input();
    int shown = state == XR_SESSION_STATE_FOCUSED || state == XR_SESSION_STATE_VISIBLE;
    XrSessionState wanted = input.command == UNFOCUS ? XR_SESSION_STATE_VISIBLE : XR_SESSION_STATE_FOCUSED;
    if (input.command == LOSE) wanted = XR_SESSION_STATE_LOSS_PENDING;
    if (leaving || input.command == PAUSE || input.command == LEAVE) wanted = XR_SESSION_STATE_STOPPING;
    if (shown && state != wanted) become(wanted);
    if (state == XR_SESSION_STATE_IDLE && input.command == RUN) become(XR_SESSION_STATE_READY);
    if (polled == queued) return XR_EVENT_UNAVAILABLE;
    XrEventDataSessionStateChanged event = {XR_TYPE_EVENT_DATA_SESSION_STATE_CHANGED, 0, HANDLE(XrSession, 2), queue[polled++ % MOST], now};
    memcpy(out, &event, sizeof event);
    return XR_SUCCESS;
}

static XrResult EnumerateSwapchainFormats(XrSession s, uint32_t capacity, uint32_t *written, int64_t *out) {
    LIST(2, out[i] = i ? strtol(getenv("XR_TEST_FORMAT"), 0, 0) : 0x81A6 /* a depth format */);
}
static XrResult CreateSwapchain(XrSession s, const XrSwapchainCreateInfo *info, XrSwapchain *out) {
    REQUIRE(info->format == strtol(getenv("XR_TEST_FORMAT"), 0, 0), XR_ERROR_SWAPCHAIN_FORMAT_UNSUPPORTED);
    REQUIRE(chain_count < 2 && info->width == WIDTH && info->height == HEIGHT, XR_ERROR_LIMIT_REACHED);
    Chain *chain = &chains[chain_count];
    GL("glGenTextures")(IMAGES, chain->images);
    for (int i = 0; i < IMAGES; i++) {
        GL("glBindTexture")(TEXTURE_2D, chain->images[i]);
        GL("glTexImage2D")(TEXTURE_2D, 0, (int)info->format, WIDTH, HEIGHT, 0, RGBA, BYTES, NULL);
    }
    chain->released = -1;
    *out = HANDLE(XrSwapchain, 10 + chain_count++);
    return XR_SUCCESS;
}
static XrResult EnumerateSwapchainImages(XrSwapchain c, uint32_t capacity, uint32_t *written, XrSwapchainImageOpenGLKHR *out) {
    LIST(IMAGES, out[i].image = chains[NUMBER(c) - 10].images[i]);
}
static XrResult AcquireSwapchainImage(XrSwapchain c, const void *info, uint32_t *out) {
    Chain *chain = &chains[NUMBER(c) - 10];
    REQUIRE(!chain->acquired++, XR_ERROR_CALL_ORDER_INVALID);
    *out = chain->next = (chain->next + 1) % IMAGES;
    return XR_SUCCESS;
}
static XrResult WaitSwapchainImage(XrSwapchain c, const void *info) {
    REQUIRE(chains[NUMBER(c) - 10].acquired && !chains[NUMBER(c) - 10].waited++, XR_ERROR_CALL_ORDER_INVALID);
    return XR_SUCCESS;
}
static XrResult ReleaseSwapchainImage(XrSwapchain c, const void *info) {
    Chain *chain = &chains[NUMBER(c) - 10];
    REQUIRE(chain->waited, XR_ERROR_CALL_ORDER_INVALID);
    chain->acquired = chain->waited = 0, chain->released = chain->next;
    return XR_SUCCESS;
}

static XrResult WaitFrame(XrSession s, const void *info, XrFrameState *out) {
    REQUIRE(running && !waited++, XR_ERROR_SESSION_NOT_RUNNING);
    usleep(5000);
    out->predictedDisplayPeriod = (XrDuration)(1e9 * input.period);
    out->predictedDisplayTime = now += out->predictedDisplayPeriod, out->shouldRender = XR_TRUE;
    return XR_SUCCESS;
}
static XrResult BeginFrame(XrSession s, const void *info) {
    REQUIRE(waited && !begun++, XR_ERROR_CALL_ORDER_INVALID);
    waited = 0;
    return XR_SUCCESS;
}
static XrResult EndFrame(XrSession s, const XrFrameEndInfo *info) {
    static unsigned char pixels[2][HEIGHT][WIDTH][4];
    REQUIRE(begun && info->displayTime == now, XR_ERROR_CALL_ORDER_INVALID);
    begun = 0;
    if (!info->layerCount) return XR_SUCCESS;
    const XrCompositionLayerProjection *layer = (const void *)info->layers[0];
    REQUIRE(layer->viewCount == 2, XR_ERROR_VALIDATION_FAILURE);
    for (int eye = 0; eye < 2; eye++) {
        const XrCompositionLayerProjectionView *view = &layer->views[eye];
        Chain *chain = &chains[NUMBER(view->subImage.swapchain) - 10];
        REQUIRE(chain == &chains[eye] && chain->released >= 0 && !chain->acquired, XR_ERROR_LAYER_INVALID);
        REQUIRE(!memcmp(&view->fov, &FOVS[eye], sizeof view->fov), XR_ERROR_LAYER_INVALID);
        REQUIRE(view->subImage.imageRect.extent.width == WIDTH, XR_ERROR_SWAPCHAIN_RECT_INVALID);
        GL("glBindTexture")(TEXTURE_2D, chain->images[chain->released]);
        GL("glGetTexImage")(TEXTURE_2D, 0, RGBA, BYTES, pixels[eye]);
    }
    FILE *file = fopen("xr-frame.part", "wb");
    int counts[2] = {++frames, (int)input.serial};
    fwrite(counts, sizeof counts, 1, file), fwrite(pixels, sizeof pixels, 1, file), fclose(file);
    rename("xr-frame.part", "xr-frame");
    return XR_SUCCESS;
}
static XrResult LocateViews(XrSession s, const void *info, XrViewState *status, uint32_t capacity, uint32_t *written, XrView *out) {
    XrQuaternionf q = input.head.orientation;
    XrVector3f right = {1 - 2 * (q.y * q.y + q.z * q.z), 2 * (q.x * q.y + q.w * q.z), 2 * (q.x * q.z - q.w * q.y)};
    status->viewStateFlags = input.tracked ? 15 : 0;
    LIST(2, float offset = (i - 0.5f) * EYES_APART; out[i].fov = FOVS[i]; out[i].pose = input.head;
         out[i].pose.position.x += offset * right.x; out[i].pose.position.y += offset * right.y;
         out[i].pose.position.z += offset * right.z; if (!input.tracked) memset(&out[i].pose, 0, sizeof(XrPosef)));
}

static XrResult StringToPath(XrInstance i, const char *text, XrPath *out) {
    for (*out = 1; *out <= (XrPath)path_count && strcmp(paths[*out], text);) ++*out;
    if (*out > (XrPath)path_count) strcpy(paths[++path_count], text);
    return XR_SUCCESS;
}
static int hand_of(XrPath path) { return strstr(paths[path], "/left") != NULL; }
static XrResult CreateReferenceSpace(XrSession s, const void *info, XrSpace *out) { *out = HANDLE(XrSpace, 20); return XR_SUCCESS; }
static XrResult CreateActionSet(XrInstance i, const void *info, XrActionSet *out) { *out = HANDLE(XrActionSet, 3); return XR_SUCCESS; }
static XrResult CreateAction(XrActionSet s, const void *info, XrAction *out) { *out = HANDLE(XrAction, 100 + action_count++); return XR_SUCCESS; }
static XrResult CreateActionSpace(XrSession s, const XrActionSpaceCreateInfo *info, XrSpace *out) {
    *out = HANDLE(XrSpace, 30 + hand_of(info->subactionPath));
    return XR_SUCCESS;
}
static XrResult SuggestInteractionProfileBindings(XrInstance n, const XrInteractionProfileSuggestedBinding *info) {
    REQUIRE(!attached, XR_ERROR_ACTIONSETS_ALREADY_ATTACHED);
    if (!strstr(paths[info->interactionProfile], "oculus/touch_controller")) return XR_ERROR_PATH_UNSUPPORTED;
    for (uint32_t i = 0; i < info->countSuggestedBindings; i++) {
        XrActionSuggestedBinding binding = info->suggestedBindings[i];
        bound[NUMBER(binding.action)][hand_of(binding.binding)] = binding.binding;
    }
    return XR_SUCCESS;
}
static XrResult AttachSessionActionSets(XrSession s, const void *info) { attached = 1; return XR_SUCCESS; }
static XrResult SyncActions(XrSession s, const void *info) {
    REQUIRE(attached, XR_ERROR_ACTIONSET_NOT_ATTACHED);
    return state == XR_SESSION_STATE_FOCUSED ? XR_SUCCESS : XR_SESSION_NOT_FOCUSED;
}
static int is_bound(const XrActionStateGetInfo *info, const char *to) {
    return strstr(paths[bound[NUMBER(info->action)][hand_of(info->subactionPath)]], to) != NULL;
}
static XrResult GetActionStateBoolean(XrSession s, const XrActionStateGetInfo *info, XrActionStateBoolean *out) {
    int left = hand_of(info->subactionPath);
    Hand hand = input.hands[left];
    out->isActive = XR_TRUE;
    out->currentState = (is_bound(info, "/trigger/value") && hand.trigger) || (is_bound(info, "/squeeze/value") && hand.squeeze)
        || (is_bound(info, left ? "/x/click" : "/a/click") && hand.button);
    return XR_SUCCESS;
}
static XrResult GetActionStateVector2f(XrSession s, const XrActionStateGetInfo *info, XrActionStateVector2f *out) {
    Hand hand = input.hands[hand_of(info->subactionPath)];
    out->isActive = is_bound(info, "/thumbstick");
    out->currentState = (XrVector2f){hand.x * out->isActive, hand.y * out->isActive};
    return XR_SUCCESS;
}
static XrResult LocateSpace(XrSpace space, XrSpace base, XrTime time, XrSpaceLocation *out) {
    Hand hand = input.hands[NUMBER(space) - 30];
    out->locationFlags = hand.tracked ? 15 : 0, out->pose = hand.pose;
    return XR_SUCCESS;
}

static XrResult GetInstanceProcAddr(XrInstance i, const char *name, PFN_xrVoidFunction *out) {
#define GIVE(function) if (!strcmp(name, "xr" #function)) return *out = (PFN_xrVoidFunction)function, XR_SUCCESS;
    GIVE(GetInstanceProcAddr) GIVE(EnumerateInstanceExtensionProperties) GIVE(CreateInstance) GIVE(DestroyInstance)
    GIVE(GetInstanceProperties) GIVE(GetSystem) GIVE(GetOpenGLGraphicsRequirementsKHR) GIVE(EnumerateEnvironmentBlendModes)
    GIVE(EnumerateViewConfigurationViews) GIVE(CreateSession) GIVE(DestroySession) GIVE(BeginSession) GIVE(EndSession)
    GIVE(RequestExitSession) GIVE(PollEvent) GIVE(EnumerateSwapchainFormats) GIVE(CreateSwapchain)
    GIVE(EnumerateSwapchainImages) GIVE(AcquireSwapchainImage) GIVE(WaitSwapchainImage) GIVE(ReleaseSwapchainImage)
    GIVE(WaitFrame) GIVE(BeginFrame) GIVE(EndFrame) GIVE(LocateViews) GIVE(StringToPath) GIVE(CreateReferenceSpace)
    GIVE(CreateActionSet) GIVE(CreateAction) GIVE(CreateActionSpace) GIVE(SuggestInteractionProfileBindings)
    GIVE(AttachSessionActionSets) GIVE(SyncActions) GIVE(GetActionStateBoolean) GIVE(GetActionStateVector2f) GIVE(LocateSpace)
    *out = NULL;
    return XR_ERROR_FUNCTION_UNSUPPORTED;
}

/* The loader's request, which older OpenXR headers do not declare. */
typedef struct { int kind; uint32_t version; size_t size; uint32_t interface; XrVersion api; void *lookup; } Request;

XrResult xrNegotiateLoaderRuntimeInterface(const void *loader, Request *request) {
    request->interface = 1, request->api = XR_MAKE_VERSION(1, 0, 0), request->lookup = GetInstanceProcAddr;
    return XR_SUCCESS;
}
