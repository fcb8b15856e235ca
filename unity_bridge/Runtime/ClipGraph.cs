using System;
using Gaitcast.Core;
using UnityEngine;
using UnityEngine.Animations;
using UnityEngine.Playables;

namespace Gaitcast
{
    /// <summary>Plays clips on an Animator driven by a <see cref="ClipMixer"/>. It needs no controller.</summary>
    sealed class ClipGraph : IDisposable
    {
        public readonly ClipMixer Mixer;

        readonly GaitClip[] clips;
        readonly AnimationClipPlayable[] players;
        readonly PlayableGraph graph;
        readonly AnimationMixerPlayable blend;
        readonly AnimationPlayableOutput output;

        public ClipGraph(Animator animator, GaitClip[] entries)
        {
            clips = Array.FindAll(entries, entry => entry.clip != null);
            Mixer = new ClipMixer(Array.ConvertAll(clips, entry => entry.Traits));
            graph = PlayableGraph.Create("Gaitcast");
            blend = AnimationMixerPlayable.Create(graph, clips.Length);
            players = new AnimationClipPlayable[clips.Length];
            for (int i = 0; i < clips.Length; i++)
            {
                players[i] = AnimationClipPlayable.Create(graph, clips[i].clip);
                players[i].SetApplyFootIK(clips[i].footIK);
                players[i].SetSpeed(0); // the gait moves it, and not the game's clock
                blend.ConnectInput(i, players[i], 0);
            }
            output = AnimationPlayableOutput.Create(graph, "Gaitcast", animator);
            output.SetSourcePlayable(blend);
            output.SetWeight(0);
            graph.Play();
        }

        public void Apply(float weight)
        {
            double sum = 0;
            foreach (double share in Mixer.Weights) sum += share;
            for (int i = 0; i < clips.Length; i++)
            {
                AnimationClip clip = clips[i].clip;
                // A loop without Loop Time would stop at its end.
                bool wraps = ClipMixer.Loops(clips[i].state) && !clip.isLooping;
                players[i].SetTime((wraps ? Scalar.Fraction(Mixer.Progress[i]) : Mixer.Progress[i]) * clip.length);
                blend.SetInputWeight(i, sum > 0 ? (float)(Mixer.Weights[i] / sum) : 0);
            }
            // What is missing from 1 goes to the controller; in the mixer it would go to Unity's crouched default pose.
            output.SetWeight(weight * (float)Math.Min(sum, 1));
        }

        public void Dispose()
        {
            if (graph.IsValid()) graph.Destroy();
        }
    }
}
