using Gaitcast.Core;
using UnityEngine;

namespace Gaitcast
{
    /// <summary>Plays Mecanim clips in step with the wearer, and sets a controller's parameters.</summary>
    [AddComponentMenu("Gaitcast/Gaitcast Mecanim"), RequireComponent(typeof(Animator)), DisallowMultipleComponent]
    public sealed class GaitcastMecanim : GaitcastListener
    {
        [Tooltip("Leave it empty to set only the parameters.")]
        public GaitClip[] clips = new GaitClip[0];

        [Tooltip("How much the clips replace the controller's animation."), Range(0f, 1f)]
        public float weight = 1f;

        [Tooltip("Half of a change of clips takes this long."), Range(0f, 0.5f)]
        public float fadeHalfLifeS = 0.05f;

        [Tooltip("Move and turn this object as the wearer does. Leave the Animator's Apply Root Motion off.")]
        public bool rootMotion;

        public GaitParameters parameters = new GaitParameters();

        readonly Frame frame = new Frame();
        readonly Travel path = new Travel();
        Animator animator;
        ClipGraph graph;
        GaitClip[] boundClips;
        GaitParameters.Bound bound;
        RuntimeAnimatorController boundController;

        /// <summary>Call it after a script has edited an entry of the clips, or a parameter's name.</summary>
        public void Rebind()
        {
            boundClips = null;
            bound = null;
        }

        public override bool GetStatus(out string message)
        {
            message = "There is nothing to drive. Add clips, or give the Animator a controller with these parameters.";
            return (graph != null || bound == null || bound.Any) && base.GetStatus(out message);
        }

        protected override void OnDisable()
        {
            base.OnDisable();
            graph?.Dispose();
            graph = null;
            path.Reset();
            Rebind();
        }

        void Awake() => animator = GetComponent<Animator>();
        void OnValidate() => Rebind();

        void Update()
        {
            bool received = Sample(frame);
            if (!animator.isActiveAndEnabled) return;
            Bind();
            if (received)
            {
                path.Update(frame);
                if (rootMotion) transform.ApplyRootMotion(path, 1);
            }
            // Without a server the character stands, and does not freeze in mid-stride.
            bool fresh = Receiver.State == ReceiverState.Live || Receiver.State == ReceiverState.NoSkeleton;
            Gait gait = fresh ? frame.Gait : new Gait { Cycle = frame.Gait.Cycle, LeftContact = 1, RightContact = 1 };
            bound.Set(gait);
            graph?.Mixer.Update(gait, path, Time.unscaledDeltaTime, fadeHalfLifeS);
            graph?.Apply(weight);
        }

        void Bind()
        {
            if (boundClips != clips)
            {
                boundClips = clips;
                graph?.Dispose();
                graph = clips != null && clips.Length > 0 ? new ClipGraph(animator, clips) : null;
            }
            if (bound != null && boundController == animator.runtimeAnimatorController) return;
            boundController = animator.runtimeAnimatorController;
            bound = new GaitParameters.Bound(animator, parameters);
        }
    }
}
